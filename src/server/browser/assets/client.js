const ROOT = new URL('../../', import.meta.url);
const TOKEN = 'daybookdb-token';
const RECONNECT_MS = 2000;

/** Fires `unauthorised`, `online`, `offline`, `written` for this page's writes, and `change`, whose `detail` has the collection if known. */
export const server = new EventTarget();

const token = sessionStorage.getItem(TOKEN);
let credential = token === null ? undefined : { kind: 'bearer', secret: token };
let socket;
let retry;

/** A token outlives a reload of the page. An API key is only ever held in memory. */
export function setCredential(next) {
  credential = next;
  if (next?.kind === 'bearer') sessionStorage.setItem(TOKEN, next.secret);
  else sessionStorage.removeItem(TOKEN);
}

export const credentialKind = () => credential?.kind;

const changed = (detail) => server.dispatchEvent(new CustomEvent('change', { detail }));
const base64 = (text) => btoa(String.fromCharCode(...new TextEncoder().encode(text)));

function credentialHeaders() {
  if (!credential) return {};
  const { kind, secret } = credential;
  if (kind === 'key') return { 'X-API-KEY': secret };
  return { Authorization: `Bearer ${secret}` };
}

/** Rejects with the server's message, and its `status` and `code`. */
async function send(method, path, body) {
  const headers = { 'Content-Type': 'application/json', ...credentialHeaders() };
  // Without 'omit', a Basic challenge would open the browser's own prompt over the sign-in form.
  const response = await fetch(new URL(path, ROOT), { method, headers, body, credentials: 'omit' }).catch(() => {
    throw new Error('The server cannot be reached.');
  });
  if (response.ok) return response;
  const { error = `The server answered ${response.status}.`, code } = await response.json().catch(() => ({}));
  if (response.status === 401) server.dispatchEvent(new Event('unauthorised'));
  throw Object.assign(new Error(error), { status: response.status, code });
}

/** Resolves to the JSON answer. */
export async function request(method, path, body) {
  const response = await send(method, path, body);
  return response.headers.get('Content-Type')?.includes('json') ? response.json() : undefined;
}

function pathOf(name, parameters) {
  return `_browse/api/${name}?${new URLSearchParams(Object.entries(parameters).filter(([, value]) => value !== undefined))}`;
}

export const api = (method, name, parameters = {}, body = undefined) => request(method, pathOf(name, parameters), body);
export const apiFile = async (name, parameters) => (await send('GET', pathOf(name, parameters))).blob();

/** Opens the WebSocket, unless it is open. After a loss it fires `change`, as some may have been missed. */
export function listen() {
  if (socket) return;
  const encoded = credential && base64(credential.secret).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
  const protocols = credential ? ['daybookdb', `${credential.kind}.${encoded}`] : [];
  socket = new WebSocket(new URL('ws', ROOT).href.replace(/^http/, 'ws'), protocols);
  socket.onmessage = ({ data }) => {
    const { collection, itemId } = JSON.parse(data);
    // For a key, `collection` holds its name.
    changed({ collection: itemId === null ? undefined : collection });
  };
  socket.onopen = () => {
    server.dispatchEvent(new Event('online'));
    changed();
  };
  socket.onclose = () => {
    socket = undefined;
    server.dispatchEvent(new Event('offline'));
    retryLater();
  };
}

/** Has `change` fire again in a while, after a failed request or a lost socket. */
export function retryLater() {
  clearTimeout(retry);
  retry = setTimeout(changed, RECONNECT_MS);
}
