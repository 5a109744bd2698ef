import { api, credentialKind, request, server, setCredential } from './client.js';
import { byId } from './dom.js';

const METHODS = {
  password: { title: 'User name and password', user: 'User name', secret: 'Password' },
  client: { title: 'Client id and secret', user: 'Client id', secret: 'Client secret' },
  key: { title: 'API key', secret: 'API key' },
};
const dialog = byId('sign-in');
const method = byId('method');

export const isSigningIn = () => dialog.open;

/** The form opens over the page whenever credentials are refused, so an expired token costs no unsaved text. */
export async function setUpSignIn(onSignedIn) {
  const offered = await request('GET', '_browse/methods');
  // Every user can get a token, so the page has no need of Basic.
  const tokens = offered.includes('token');
  const usable = { password: tokens, client: tokens, key: offered.includes('apiKey') };
  for (const [name, { title }] of Object.entries(METHODS)) if (usable[name]) method.add(new Option(title, name));
  byId('method-field').hidden = method.length < 2;
  method.onchange = showFields;

  server.addEventListener('unauthorised', () => {
    setCredential(undefined);
    if (dialog.open) return;
    showFields();
    dialog.showModal();
  });
  dialog.oncancel = (event) => event.preventDefault();
  byId('sign-in-form').onsubmit = async (event) => {
    event.preventDefault();
    try {
      setCredential(await obtain(byId('user').value, byId('secret').value));
      await api('GET', 'overview');
      byId('secret').value = '';
      byId('sign-in-error').textContent = '';
      dialog.close();
      onSignedIn();
    } catch (error) {
      byId('sign-in-error').textContent = error.status === 401 ? 'These credentials were refused.' : error.message;
    }
  };
}

export async function signOut() {
  try {
    if (credentialKind() === 'bearer') await request('POST', 'logout');
  } finally {
    setCredential(undefined);
    location.reload();
  }
}

function showFields() {
  const { user, secret } = METHODS[method.value];
  byId('user-field').hidden = !user;
  byId('user-label').textContent = user;
  byId('secret-label').textContent = secret;
}

async function obtain(user, secret) {
  if (method.value === 'key') return { kind: 'key', secret };
  const grant =
    method.value === 'client'
      ? { grant_type: 'client_credentials', client_id: user, client_secret: secret }
      : { username: user, password: secret };
  return { kind: 'bearer', secret: (await request('POST', 'token', JSON.stringify(grant))).access_token };
}
