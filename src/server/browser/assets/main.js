import { api, credentialKind, listen, retryLater, server } from './client.js';
import { byId, element, formatBytes, formatCount, redraw } from './dom.js';
import { closeEditor, mayLeave, openNew, refreshEditor, setReadOnly } from './editor.js';
import { isSigningIn, setUpSignIn, signOut } from './sign-in.js';
import { refreshTable, resetTable } from './table.js';

const REFRESH_PAUSE_MS = 250;

/** The address of what is shown, and its collection: undefined for `kv`. */
let shownHash;
let collection;
let refreshing = false;
let stale = false;
let failed = false;

const hashOf = (name) => (name === undefined ? '#kv' : `#${new URLSearchParams({ collection: name })}`);

function notify(message, isError = false) {
  byId('notice').textContent = message;
  byId('notice').classList.toggle('error', isError);
}

function show(hash) {
  collection = new URLSearchParams(hash.slice(1)).get('collection') ?? undefined;
  shownHash = hashOf(collection);
  history.replaceState(null, '', shownHash);
  notify('');
  resetTable(collection);
  closeEditor();
}

/** One refresh at a time, with a pause after it, so that a busy store is not asked once for each change. */
async function refresh() {
  stale = true;
  if (refreshing) return;
  refreshing = true;
  while (stale && !isSigningIn()) {
    stale = false;
    try {
      drawOverview(await api('GET', 'overview'));
      listen();
      await Promise.all([refreshTable(), refreshEditor()]);
      if (failed) notify('');
      failed = false;
    } catch (error) {
      if (error.status === 401) break;
      notify(error.message, true);
      retryLater();
      failed = true;
    }
    await new Promise((resolve) => setTimeout(resolve, REFRESH_PAUSE_MS));
  }
  refreshing = false;
}

function drawOverview({ name, seq, bytes, collections, kv, readOnly }) {
  if (shownHash === undefined) show(location.hash || hashOf(collections[0]?.name));
  const place = name === null ? 'In memory' : `${name} · ${formatBytes(bytes.total)} on disk`;
  byId('store').textContent = `${place} · commit ${seq}`;
  byId('read-only').hidden = !readOnly;
  byId('new').hidden = readOnly;
  byId('compact').hidden = readOnly || name === null;
  byId('sign-out').hidden = credentialKind() === undefined;
  byId('app').hidden = false;
  setReadOnly(readOnly);
  redraw(byId('collections'), [...collections, kv].map(navigationItem));
}

function navigationItem({ name, count, bytes, estimated }) {
  const item = element('li', '');
  const link = element('a', '');
  link.href = link.dataset.key = hashOf(name);
  if (name === collection) link.ariaCurrent = 'page';
  link.append(
    element('b', '', name ?? 'Keys and values'),
    element('small', 'muted', `${formatCount(count, name)} · ${estimated ? '≈' : ''}${formatBytes(bytes)}`),
  );
  item.append(link);
  return item;
}

function showLive(online) {
  Object.assign(byId('live'), { hidden: false, textContent: online ? 'Live' : 'Offline' });
  byId('live').classList.toggle('on', online);
}

byId('new').onclick = () => openNew(collection);
byId('sign-out').onclick = signOut;
byId('compact').onclick = async () => {
  if (!confirm('Compact the store? History is dropped, unless keepHistoryMs keeps it.')) return;
  notify('Compacting…');
  try {
    const { bytesBefore, bytesAfter } = await api('POST', 'compact');
    notify(`Compacted from ${formatBytes(bytesBefore)} to ${formatBytes(bytesAfter)}.`);
    refresh();
  } catch (error) {
    notify(error.message, true);
  }
};
addEventListener('hashchange', () => {
  if (mayLeave()) show(location.hash);
  else history.replaceState(null, '', shownHash);
});
addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target.matches('input, textarea')) return;
  event.preventDefault();
  byId('search').focus();
});
server.addEventListener('change', refresh);
server.addEventListener('online', () => showLive(true));
server.addEventListener('offline', () => showLive(false));
setUpSignIn(refresh).then(refresh, (error) => notify(error.message, true));
