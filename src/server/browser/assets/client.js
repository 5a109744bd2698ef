const ROOT = new URL('../../', import.meta.url);
const TOKEN = 'daybookdb-token';
const RECONNECT_MS = 2000;

/** Fires `unauthorised`, `change`, `online` and `offline`. */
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

const base64 = (text) => btoa(String.fromCharCode(...new TextEncoder().encode(text)));

function credentialHeaders() {
  if (!credential) return {};
  const { kind, secret } = credential;
  if (kind === 'key') return { 'X-API-KEY': secret };
  return { Authorization: `Bearer ${secret}` };
}

/** Resolves to the JSON answer. Rejects with the server's message, and its `status`. */
export async function request(method, path, body) {
  const headers = { 'Content-Type': 'application/json', ...credentialHeaders() };
  // Without 'omit', a Basic challenge would open the browser's own prompt over the sign-in form.
  const response = await fetch(new URL(path, ROOT), { method, headers, body, credentials: 'omit' }).catch(() => {
    throw new Error('The server cannot be reached.');
  });
  if (response.ok) return response.headers.get('Content-Type')?.includes('json') ? response.json() : undefined;
  const { error = `The server answered ${response.status}.` } = await response.json().catch(() => ({}));
  if (response.status === 401) server.dispatchEvent(new Event('unauthorised'));
  throw Object.assign(new Error(error), { status: response.status });
}

export function api(method, name, parameters = {}, body = undefined) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value !== undefined));
  return request(method, `_browse/api/${name}?${query}`, body);
}

/** Opens the WebSocket, unless it is open. After a loss it fires `change`, as some may have been missed. */
export function listen() {
  if (socket) return;
  const encoded = credential && base64(credential.secret).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
  const protocols = credential ? ['daybookdb', `${credential.kind}.${encoded}`] : [];
  const changed = () => server.dispatchEvent(new Event('change'));
  socket = new WebSocket(new URL('ws', ROOT).href.replace(/^http/, 'ws'), protocols);
  socket.onmessage = changed;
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
  retry = setTimeout(() => server.dispatchEvent(new Event('change')), RECONNECT_MS);
}
