import { api, server } from './client.js';
import { byId } from './dom.js';
import { historyElements } from './history.js';

const text = byId('text');

/** `{ collection, id, text, version, opener }`, as last read or saved. A new entry has no id. */
let entry;
/** What the store holds in a conflict; null when the entry was removed. */
let theirs;
let readOnly = false;
let writing = false;
let latest = 0;

export const openedId = () => entry?.id;
export const hasUnsavedText = () => entry !== undefined && text.value !== entry.text;
export const mayLeave = () => !hasUnsavedText() || confirm('Discard your unsaved changes?');

const address = ({ collection, id }) => ({ collection, id: JSON.stringify(id) });
const announce = () => server.dispatchEvent(new Event('change'));

export function setReadOnly(value) {
  readOnly = text.readOnly = byId('save').hidden = value;
}

/** `opener` finds the control that gets the focus back. */
export async function openEntry(collection, id, opener) {
  if (!mayLeave()) return;
  const turn = ++latest;
  try {
    const stored = await api('GET', 'entry', address({ collection, id }));
    if (turn === latest) begin({ collection, opener, ...stored });
  } catch (error) {
    byId('query-error').textContent = error.message;
  }
}

export function openNew(collection) {
  const template = collection === undefined ? '{\n  "key": "",\n  "value": null\n}' : '{\n  \n}';
  if (mayLeave()) begin({ collection, text: template, opener: () => byId('new') });
}

export function closeEditor() {
  const opener = entry?.opener;
  entry = undefined;
  byId('editor').hidden = true;
  if (opener) (opener() ?? byId('search')).focus();
  announce();
}

/** Follows the store. Text that the user has changed is never replaced: the stored version is shown beside it. */
export async function refreshEditor() {
  const seen = entry;
  if (seen?.id === undefined || writing) return;
  const stored = await api('GET', 'entry', address(seen)).catch((error) => {
    if (error.status !== 404) throw error;
    return null;
  });
  if (entry !== seen || writing) return;
  if (stored?.version === entry.version) byId('conflict').hidden = true;
  else if (stored && !hasUnsavedText()) adopt(stored);
  else showConflict(stored);
}

function begin(next) {
  entry = { opener: next.opener, collection: next.collection };
  showHistory(false);
  adopt(next);
  byId('editor').hidden = false;
  text.setSelectionRange(0, 0);
  text.focus();
  announce();
}

function adopt(stored, shown = stored.text) {
  entry = { ...entry, ...stored };
  const isNew = entry.id === undefined;
  if (text.value !== shown) text.value = shown;
  byId('editor-title').textContent = isNew
    ? `New ${entry.collection === undefined ? 'key' : 'document'}`
    : `${entry.collection ?? 'kv'} / ${entry.id}`;
  byId('editor-error').textContent = byId('saved').textContent = '';
  byId('conflict').hidden = true;
  byId('delete').hidden = isNew || readOnly;
  byId('show-history').hidden = isNew;
  if (!byId('history').hidden) showHistory(true);
}

function showConflict(stored) {
  theirs = stored;
  byId('conflict-message').textContent = stored
    ? 'Conflict: this changed after you opened it. Your text is kept above. The store now holds:'
    : 'Conflict: this was removed after you opened it. Your text is kept above.';
  byId('theirs').textContent = stored?.text;
  byId('theirs').hidden = !stored;
  byId('overwrite').hidden = readOnly;
  byId('conflict').hidden = false;
}

async function write(action) {
  if (writing || readOnly) return;
  writing = true;
  byId('editor-error').textContent = byId('saved').textContent = '';
  try {
    await action();
  } catch (error) {
    byId('editor-error').textContent = `Not saved. ${error.message}`;
  } finally {
    writing = false;
    announce();
  }
}

/** `version` is the one that this replaces; without one the entry is created. */
function save(version) {
  return write(async () => {
    const saving = entry;
    const { collection, id } = saving;
    const sent = text.value;
    const restoresKey = collection === undefined && id !== undefined;
    const stored = await (version
      ? api('PUT', 'entry', { ...address(saving), version }, sent)
      : api('POST', 'entry', { collection }, restoresKey ? `{"key":${JSON.stringify(id)},"value":${sent}}` : sent));
    if (entry !== saving) return;
    // What was typed while the request ran stays, as an unsaved change.
    adopt(stored, text.value === sent ? stored.text : text.value);
    byId('saved').textContent = 'Saved';
    text.focus();
  });
}

async function showHistory(visible) {
  const panel = byId('history');
  panel.hidden = !visible;
  byId('show-history').ariaExpanded = visible;
  if (!visible) return panel.replaceChildren();
  const seen = entry;
  try {
    const answer = await api('GET', 'history', address(seen));
    if (entry === seen) panel.replaceChildren(...historyElements(answer));
  } catch (error) {
    panel.textContent = error.message;
  }
}

text.oninput = () => (byId('saved').textContent = '');
byId('save').onclick = () => save(entry.version);
byId('overwrite').onclick = () => save(theirs?.version);
byId('discard').onclick = () => {
  if (!theirs) return closeEditor();
  adopt(theirs);
  text.focus();
};
byId('close').onclick = () => {
  if (mayLeave()) closeEditor();
};
byId('show-history').onclick = () => showHistory(byId('history').hidden);
byId('delete').onclick = () => {
  if (!confirm(`Delete ${JSON.stringify(entry.id)}?`)) return;
  const doomed = entry;
  write(async () => {
    await api('DELETE', 'entry', { ...address(doomed), version: doomed.version });
    if (entry === doomed) closeEditor();
  });
};
byId('editor').onkeydown = (event) => {
  if (event.key === 'Escape') byId('close').click();
  if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    save(entry.version);
  }
};
addEventListener('beforeunload', (event) => {
  if (hasUnsavedText()) event.preventDefault();
});
