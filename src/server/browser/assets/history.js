import { element } from './dom.js';

const VERBS = { insert: 'Inserted', update: 'Updated', remove: 'Removed' };

/** The elements that show an answer of the history endpoint. */
export function historyElements({ changes, total }) {
  const extent = total > changes.length ? `The latest ${changes.length} of ${total} changes.` : '';
  const note = total === 0 ? 'No changes are on disk.' : extent;
  return [
    ...changes.map(article),
    element('p', 'muted', `${note} Compaction drops history, unless keepHistoryMs is set.`),
  ];
}

function article({ seq, time, type, before, after }) {
  const [old, current] = [before, after].map(linesOf);
  const item = element('article', '');
  item.append(
    element('b', '', VERBS[type]),
    element('span', 'muted', ` · commit ${seq} · ${new Date(time).toLocaleString()}`),
    ...old.filter((line) => !current.includes(line)).map((line) => element('pre', 'code removed', `− ${line}`)),
    ...current.filter((line) => !old.includes(line)).map((line) => element('pre', 'code added', `+ ${line}`)),
  );
  return item;
}

function linesOf(value) {
  if (value === undefined) return [];
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return [JSON.stringify(value)];
  return Object.entries(value).map(([field, content]) => `${field}: ${JSON.stringify(content)}`);
}
