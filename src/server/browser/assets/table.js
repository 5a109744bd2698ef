import { amend, go, hashOf, view } from './address.js';
import { api, apiFile } from './client.js';
import { byId, element, formatCount, notify, redraw } from './dom.js';
import { paced } from './pace.js';

const FILE_LIFE_MS = 60_000;

let pages = 1;
let latest = 0;

const queryOf = (place) => ({ ...place, id: undefined });
const isNumber = (cell) => cell.type === 'number' || cell.type === 'bigint';

export const table = paced(async () => {
  const turn = ++latest;
  try {
    const answer = await api('GET', 'table', queryOf(view));
    if (turn !== latest) return;
    byId('query-error').textContent = '';
    draw(answer);
  } catch (error) {
    if (turn === latest) byId('query-error').textContent = error.message;
  }
});

/** Follows the address. Opening or closing an entry does not run the query again. */
export function showTable(previous) {
  const differs = (field) => !previous || previous[field] !== view[field];
  if (differs('collection')) {
    byId('rows').replaceChildren();
    byId('title').textContent = view.collection ?? 'Keys and values';
  }
  for (const field of ['search', 'filter'])
    if (differs('collection') || differs(field)) byId(field).value = view[field] ?? '';
  for (const line of byId('rows').rows) markIfOpen(line);
  if (previous && hashOf(queryOf(previous)) === hashOf(queryOf(view))) return;
  byId('sheet').scrollTop = 0;
  table.now();
}

function markIfOpen(line) {
  line.ariaCurrent = line.querySelector('button').dataset.key === view.id ? 'true' : null;
}

function draw(answer) {
  const { columns, hiddenColumns, rows, total, page } = answer;
  amend({ page });
  pages = answer.pages;
  redraw(
    byId('columns'),
    columns.map((field, place) => heading(field, rows.map(({ cells }) => cells[place]).filter(Boolean))),
  );
  redraw(byId('rows'), rows.map(row));
  byId('empty').hidden = total > 0;
  byId('empty').textContent = view.search || view.filter ? 'Nothing matches.' : 'Nothing here yet.';
  const more = hiddenColumns > 0 ? ` · more fields in the editor: ${hiddenColumns}` : '';
  byId('position').textContent = `${formatCount(total, view.collection)} · page ${page} of ${pages}${more}`;
  byId('jump').hidden = pages === 1;
  // A button that is really disabled would drop the keyboard's focus.
  byId('previous').ariaDisabled = page === 1;
  byId('next').ariaDisabled = page === pages;
}

function heading(field, cells) {
  const cell = element('th', cells.length > 0 && cells.every(isNumber) ? 'right' : '');
  const button = element('button', 'plain', field);
  const order = view.sort === field ? (view.order === 'descending' ? 'descending' : 'ascending') : undefined;
  if (order) cell.ariaSort = order;
  button.dataset.key = field;
  const next = { ascending: { sort: field, order: 'descending' }, descending: { sort: undefined, order: undefined } };
  button.onclick = () => go({ ...(next[order] ?? { sort: field, order: undefined }), page: 1 });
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
  markIfOpen(line);
  line.onclick = () => go({ id: key }) || byId('text').focus();
  return line;
}

function turnTo(page) {
  go({ page: Math.max(1, Math.min(page, pages)) });
}

/** A plain link could not carry the credentials. */
async function download(format) {
  const name = `${view.collection ?? 'kv'}.${format}`;
  try {
    const href = URL.createObjectURL(await apiFile('export', { ...queryOf(view), format }));
    Object.assign(element('a', ''), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), FILE_LIFE_MS);
  } catch (error) {
    notify(`Not exported. ${error.message}`, true);
  }
}

byId('query').onsubmit = (event) => {
  event.preventDefault();
  if (!go({ search: byId('search').value, filter: byId('filter').value, page: 1 })) table.now();
};
byId('jump').onsubmit = (event) => {
  event.preventDefault();
  turnTo(byId('page').valueAsNumber);
  byId('jump').reset();
};
byId('previous').onclick = () => turnTo(Number(view.page ?? 1) - 1);
byId('next').onclick = () => turnTo(Number(view.page ?? 1) + 1);
for (const format of ['csv', 'json']) byId(format).onclick = () => download(format);
byId('rows').onkeydown = (event) => {
  const neighbour = { ArrowDown: 'nextElementSibling', ArrowUp: 'previousElementSibling' }[event.key];
  if (!neighbour) return;
  event.preventDefault();
  event.target.closest('tr')[neighbour]?.querySelector('button').focus();
};
