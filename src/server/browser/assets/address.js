// The URL's fragment says what is shown. Controls change it with `go`, and the page follows.
const FIELDS = ['collection', 'search', 'filter', 'sort', 'order', 'page', 'id'];

/** `FIELDS`, each a string or absent. No `collection` means `kv`. `id` is the open entry's id as JSON, or `new`. */
export let view;
let page;

export function hashOf(place) {
  const fields = FIELDS.filter((name) => place[name] && !(name === 'page' && Number(place.page) === 1));
  const query = String(new URLSearchParams(fields.map((name) => [name, place[name]])));
  return `#${[place.collection ? '' : 'kv', query].filter(Boolean).join('&')}`;
}

function parse(hash) {
  const parameters = new URLSearchParams(hash.slice(1));
  if (!/^[1-9]\d{0,8}$/.test(parameters.get('page'))) parameters.delete('page');
  return Object.fromEntries(FIELDS.map((name) => [name, parameters.get(name) || undefined]));
}

export const isSameEntry = (a, b) => a.collection === b.collection && a.id === b.id;

/** Calls `show(previous)` now and after each move. `mayLeave()` is asked before a move from the open entry. */
export function follow(firstCollection, { show, mayLeave }) {
  page = { show, mayLeave };
  amend(parse(location.hash || hashOf({ collection: firstCollection })));
  // `hashchange` comes later than the move, and an `amend` in between would overwrite the step.
  addEventListener('popstate', () => {
    const next = parse(location.hash);
    if (!mayMoveTo(next)) return history.pushState(null, '', hashOf(view));
    moveTo(next);
  });
  show(undefined);
}

/** Takes a step that Back undoes. Returns false if that changes nothing, or the user chose to stay. */
export function go(changes) {
  const next = parse(hashOf({ ...view, ...changes }));
  if (hashOf(next) === hashOf(view) || !mayMoveTo(next)) return false;
  history.pushState(null, '', hashOf(next));
  moveTo(next);
  return true;
}

/** Corrects the address to what is shown already. */
export function amend(changes) {
  view = parse(hashOf({ ...view, ...changes }));
  if (location.hash !== hashOf(view)) history.replaceState(null, '', hashOf(view));
}

const mayMoveTo = (next) => isSameEntry(view, next) || page.mayLeave();

function moveTo(next) {
  const previous = view;
  amend(next);
  page.show(previous);
}
