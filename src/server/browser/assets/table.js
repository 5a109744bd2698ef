import { api } from './client.js';
import { byId, element, findByKey, formatCount, redraw } from './dom.js';
import { openEntry, openedId } from './editor.js';

let view = { page: 1 };
let pages = 1;
let latest = 0;

/** Starts afresh on a collection, or on `kv` for undefined. */
export function resetTable(collection) {
  view = { collection, page: 1 };
  byId('query').reset();
  byId('rows').replaceChildren();
  byId('title').textContent = collection ?? 'Keys and values';
}

export async function refreshTable() {
  const turn = ++latest;
  try {
    const answer = await api('GET', 'table', view);
    if (turn !== latest) return;
    byId('query-error').textContent = '';
    draw(answer);
  } catch (error) {
    if (turn === latest) byId('query-error').textContent = error.message;
  }
}

function change(next) {
  Object.assign(view, next);
  byId('sheet').scrollTop = 0;
  refreshTable();
}

function draw(answer) {
  const { columns, hiddenColumns, rows, total, page } = answer;
  view.page = page;
  pages = answer.pages;
  redraw(byId('columns'), columns.map(heading));
  redraw(byId('rows'), rows.map(row));
  byId('empty').hidden = total > 0;
  byId('empty').textContent = view.search || view.filter ? 'Nothing matches.' : 'Nothing here yet.';
  const more = hiddenColumns > 0 ? ` · more fields in the editor: ${hiddenColumns}` : '';
  byId('position').textContent = `${formatCount(total, view.collection)} · page ${page} of ${pages}${more}`;
  // A button that is really disabled would drop the keyboard's focus.
  byId('previous').ariaDisabled = page === 1;
  byId('next').ariaDisabled = page === pages;
}

function heading(field) {
  const cell = element('th', '');
  const button = element('button', 'plain', field);
  const order = view.sort === field ? view.order : undefined;
  if (order) cell.ariaSort = order;
  button.dataset.key = field;
  button.onclick = () =>
    change({ sort: order === 'descending' ? undefined : field, order: order ? 'descending' : 'ascending', page: 1 });
  cell.append(button);
  return cell;
}

function row({ id, cells: [first, ...others] }) {
  const line = element('tr', '');
  const button = element('button', 'plain', first.text);
  const key = JSON.stringify(id);
  button.dataset.key = key;
  line.append(
    element('td', `code ${first.type}`),
    ...others.map((cell) => element('td', cell?.type ?? '', cell?.text)),
  );
  line.firstChild.append(button);
  if (id === openedId()) line.ariaCurrent = 'true';
  line.onclick = () => openEntry(view.collection, id, () => findByKey(byId('rows'), key));
  return line;
}

byId('query').onsubmit = (event) => {
  event.preventDefault();
  change({ search: byId('search').value, filter: byId('filter').value, page: 1 });
};
byId('previous').onclick = () => change({ page: Math.max(view.page - 1, 1) });
byId('next').onclick = () => change({ page: Math.min(view.page + 1, pages) });
byId('rows').onkeydown = (event) => {
  const neighbour = { ArrowDown: 'nextElementSibling', ArrowUp: 'previousElementSibling' }[event.key];
  if (!neighbour) return;
  event.preventDefault();
  event.target.closest('tr')[neighbour]?.querySelector('button').focus();
};
