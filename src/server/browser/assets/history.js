import { api, server } from './client.js';
import { element, notify } from './dom.js';

const VERBS = { insert: 'Inserted', update: 'Updated', remove: 'Removed' };

/** The elements that show an answer of the history endpoint. */
export function historyElements({ changes, total }, readOnly) {
  const extent = total > changes.length ? `The latest ${changes.length} of ${total} changes.` : '';
  const note = total === 0 ? 'No changes are on disk.' : extent;
  return [
    ...changes.map((change) => article(change, readOnly)),
    element('p', 'muted', `${note} Compaction drops history, unless keepHistoryMs is set.`),
  ];
}

function article({ seq, time, type, before, after }, readOnly) {
  const [old, current] = [before, after].map(linesOf);
  const summary = element('span', 'grow');
  summary.append(
    element('b', '', VERBS[type]),
    element('span', 'muted', ` · commit ${seq} · ${new Date(time).toLocaleString()}`),
  );
  const refusal = element('div', 'message warning');
  refusal.role = 'alert';
  const heading = element('div', 'row');
  heading.append(summary);
  if (!readOnly) heading.append(undoButton(seq, refusal, false));
  const item = element('article', '');
  item.append(
    heading,
    refusal,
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

/** `refusal` is the element that tells why the commit was not undone. */
function undoButton(seq, refusal, force) {
  const button = element('button', force ? 'danger' : '', force ? 'Undo anyway' : 'Undo');
  button.ariaLabel = `Undo commit ${seq}${force ? ' anyway' : ''}`;
  button.onclick = async () => {
    button.disabled = true;
    try {
      if (await confirmed(seq, force)) {
        const undone = await api('POST', 'undo', { seq, force });
        refusal.replaceChildren();
        notify(undone.seq ? `Commit ${undone.seq} undid commit ${seq}.` : `Nothing was left to undo of commit ${seq}.`);
        server.dispatchEvent(new Event('written'));
      }
    } catch (error) {
      const mayForce = error.code === 'CONFLICT' && !force;
      refusal.replaceChildren(element('p', '', `${mayForce ? 'Conflict. ' : ''}${error.message}`));
      if (mayForce) refusal.append(undoButton(seq, refusal, true));
      refusal.scrollIntoView({ block: 'nearest' });
    } finally {
      button.disabled = false;
    }
  };
  return button;
}

/** A commit may hold far more than the change on screen, so the user is first told how much. */
async function confirmed(seq, force) {
  const { changes } = await api('POST', 'undo', { seq, force, dryRun: true });
  const extent = changes === 1 ? '1 document or key' : `${changes.toLocaleString('en')} documents or keys`;
  return confirm(`Undo commit ${seq}? This changes ${extent}.`);
}
