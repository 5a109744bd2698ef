import { follow, go, hashOf, isSameEntry, view } from './address.js';
import { api, credentialKind, listen, retryLater, server } from './client.js';
import { byId, element, formatBytes, formatCount, notify, redraw } from './dom.js';
import { mayLeave, refreshEditor, setReadOnly, showEntry } from './editor.js';
import { paced } from './pace.js';
import { isSigningIn, setUpSignIn, signOut } from './sign-in.js';
import { showTable, table } from './table.js';

let overview;
let failed = false;

function show(previous) {
  notify('');
  drawCollections();
  byId('collections').querySelector('[aria-current]')?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  showTable(previous);
  if (!previous || !isSameEntry(previous, view)) showEntry();
}

/** Everything but the table, which can be costly and keeps its own pace. */
const surroundings = paced(async () => {
  if (isSigningIn()) return;
  try {
    overview = await api('GET', 'overview');
    drawOverview(overview);
    listen();
    if (view) {
      drawCollections();
      await refreshEditor();
    } else follow(overview.collections[0]?.name, { show, mayLeave });
    if (failed) notify('');
    failed = false;
  } catch (error) {
    if (error.status === 401) return;
    notify(error.message, true);
    retryLater();
    failed = true;
  }
});

function refreshNow() {
  surroundings.now();
  if (view) table.now();
}

function drawOverview({ name, seq, bytes, readOnly }) {
  const place = name === null ? 'In memory' : `${name} · ${formatBytes(bytes.total)} on disk`;
  byId('store').textContent = `${place} · commit ${seq}`;
  byId('read-only').hidden = !readOnly;
  byId('new').hidden = readOnly;
  byId('compact').hidden = readOnly || name === null;
  byId('sign-out').hidden = credentialKind() === undefined;
  byId('app').hidden = false;
  setReadOnly(readOnly);
}

function drawCollections() {
  const { collections, kv } = overview;
  redraw(byId('collections'), [...collections, kv].map(navigationItem));
  const indexes = collections.find(({ name }) => name === view.collection)?.indexes ?? [];
  byId('indexes').hidden = indexes.length === 0;
  byId('indexes').replaceChildren('Indexes', ...indexes.map(indexBadge));
}

function indexBadge({ paths, unique, expireAfterMs }) {
  const expiry = expireAfterMs !== undefined && `expires after ${(expireAfterMs / 1000).toLocaleString('en')} s`;
  return element('span', 'badge', [paths.join(', '), unique && 'unique', expiry].filter(Boolean).join(' · '));
}

function navigationItem({ name, count, bytes, estimated }) {
  const item = element('li', '');
  const link = element('a', '');
  link.dataset.key = hashOf({ collection: name });
  link.href = link.dataset.key;
  if (name === view.collection) link.ariaCurrent = 'page';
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

byId('new').onclick = () => go({ id: 'new' });
byId('sign-out').onclick = signOut;
byId('compact').onclick = async () => {
  if (!confirm('Compact the store? History is dropped, unless keepHistoryMs keeps it.')) return;
  notify('Compacting…');
  try {
    const { bytesBefore, bytesAfter } = await api('POST', 'compact');
    notify(`Compacted from ${formatBytes(bytesBefore)} to ${formatBytes(bytesAfter)}.`);
    surroundings.now();
  } catch (error) {
    notify(error.message, true);
  }
};
addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target.matches('input, textarea')) return;
  event.preventDefault();
  byId('search').focus();
});
server.addEventListener('written', refreshNow);
server.addEventListener('change', ({ detail }) => {
  surroundings.soon();
  if (view && !isSigningIn() && (!detail || detail.collection === view.collection)) table.soon();
});
server.addEventListener('online', () => showLive(true));
server.addEventListener('offline', () => showLive(false));
setUpSignIn(refreshNow).then(refreshNow, (error) => notify(error.message, true));
