import { amend, go, view } from './address.js';
import { api, server } from './client.js';
import { byId, findByKey, notify } from './dom.js';
import { historyElements } from './history.js';

const NEW_DOCUMENT = '{\n  \n}';
const NEW_KEY = '{\n  "key": "",\n  "value": null\n}';

const text = byId('text');

/** `{ collection, id, text, version }`, as last read or saved. A new entry has no id. */
let entry;
/** What the store holds in a conflict; null when the entry was removed. */
let theirs;
let readOnly = false;
let writing = false;
let latest = 0;
/** Whether the entry in the address has yet to be read. */
let opening = false;

const hasUnsavedText = () => entry !== undefined && text.value !== entry.text;
export const mayLeave = () => !hasUnsavedText() || confirm('Discard your unsaved changes?');

const address = ({ collection, id }) => ({ collection, id: JSON.stringify(id) });

export function setReadOnly(value) {
  readOnly = value;
  text.readOnly = value;
  byId('save').hidden = value;
}

function clearMessages() {
  byId('editor-error').textContent = '';
  byId('saved').textContent = '';
}

/** Opens what the address names, or closes the editor. */
export async function showEntry() {
  const { collection, id } = view;
  const turn = ++latest;
  opening = id !== undefined && id !== 'new';
  if (id === undefined) return hide();
  if (id === 'new') return begin({ collection, text: collection === undefined ? NEW_KEY : NEW_DOCUMENT });
  try {
    const stored = await api('GET', 'entry', { collection, id });
    if (turn !== latest) return;
    opening = false;
    begin({ collection, ...stored });
  } catch (error) {
    if (turn !== latest) return;
    hide();
    // After a sign-in, or once the server is back, the next refresh tries again.
    if (error.status !== 400 && error.status !== 404) return;
    opening = false;
    amend({ id: undefined });
    notify(`Cannot open ${id}. ${error.message}`, true);
  }
}

function hide() {
  if (!entry) return;
  const opener = entry.id === undefined ? byId('new') : findByKey(byId('rows'), JSON.stringify(entry.id));
  entry = undefined;
  byId('editor').hidden = true;
  (opener ?? byId('search')).focus();
}

/** Closes without asking about unsaved text. */
function abandon() {
  hide();
  go({ id: undefined });
}

/** Follows the store. Text that the user has changed is never replaced: the stored version is shown beside it. */
export async function refreshEditor() {
  if (opening) return showEntry();
  const seen = entry;
  if (seen?.id === undefined || writing) return;
  const stored = await api('GET', 'entry', address(seen)).catch((error) => {
    if (error.status !== 404) throw error;
    return null;
  });
  if (entry !== seen || writing) return;
  const isAsOpened = stored?.version === entry.version;
  if (!isAsOpened && stored && !hasUnsavedText()) return adopt(stored);
  const lastSeen = byId('conflict').hidden ? entry : theirs;
  if (stored?.version !== lastSeen?.version && !byId('history').hidden) showHistory(true);
  if (isAsOpened) byId('conflict').hidden = true;
  else showConflict(stored);
}

function begin(next) {
  entry = { collection: next.collection };
  showHistory(false);
  adopt(next);
  byId('editor').hidden = false;
  text.setSelectionRange(0, 0);
  text.focus();
}

function adopt(stored, shown = stored.text) {
  entry = { ...entry, ...stored };
  const isNew = entry.id === undefined;
  if (text.value !== shown) text.value = shown;
  byId('editor-title').textContent = isNew
    ? `New ${entry.collection === undefined ? 'key' : 'document'}`
    : `${entry.collection ?? 'kv'} / ${entry.id}`;
  clearMessages();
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
  clearMessages();
  try {
    await action();
  } catch (error) {
    byId('editor-error').textContent = `Not saved. ${error.message}`;
  } finally {
    writing = false;
    server.dispatchEvent(new Event('written'));
  }
}

/** `version` is the one that this replaces; without one the entry is created. */
function save(version) {
  return write(async () => {
    const saving = entry;
    const { collection, id } = saving;
    const sent = text.value;
    const restoresKey = collection === undefined && id !== undefined;
    const { warnings, ...stored } = await (version
      ? api('PUT', 'entry', { ...address(saving), version }, sent)
      : api('POST', 'entry', { collection }, restoresKey ? `{"key":${JSON.stringify(id)},"value":${sent}}` : sent));
    if (entry !== saving) return;
    // What was typed while the request ran stays, as an unsaved change.
    adopt(stored, text.value === sent ? stored.text : text.value);
    if (!opening) amend({ id: JSON.stringify(stored.id) });
    byId('saved').textContent = 'Saved';
    if (warnings.length > 0) notify(warnings.join(' '));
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
    if (entry === seen) panel.replaceChildren(...historyElements(answer, readOnly));
  } catch (error) {
    panel.textContent = error.message;
  }
}

text.oninput = () => {
  byId('saved').textContent = '';
};
byId('save').onclick = () => save(entry.version);
byId('overwrite').onclick = () => save(theirs?.version);
byId('discard').onclick = () => {
  if (!theirs) return abandon();
  adopt(theirs);
  text.focus();
};
byId('close').onclick = () => go({ id: undefined });
byId('show-history').onclick = () => showHistory(byId('history').hidden);
byId('delete').onclick = () => {
  if (!confirm(`Delete ${JSON.stringify(entry.id)}?`)) return;
  const doomed = entry;
  write(async () => {
    await api('DELETE', 'entry', { ...address(doomed), version: doomed.version });
    if (entry === doomed) abandon();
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
