import { openStore } from './stores';
import { serve } from './serving';

export const MERGE = { 'Content-Type': 'application/merge-patch+json' };
export const OPERATIONS = { 'Content-Type': 'application/json-patch+json' };

/** A served store with three users and a single object. A string body is sent as it is. */
export async function start(options = {}) {
  const db = await openStore();
  const users = db.collection('users');
  users.insertMany([
    { _id: 1, name: 'a', age: 40, work: { city: 'Zürich' }, pets: [{ id: 7, kind: 'cat' }] },
    { _id: 2, name: 'b', age: '40' },
    { _id: 3, name: 'c', age: 25, active: true },
  ]);
  db.kv.set('config', { theme: 'dark' });
  const { url } = await serve(db, options);
  const call = async (method, path, body = undefined, headers = {}) => {
    const response = await fetch(`${url}/api${path}`, {
      method,
      headers: { 'Content-Type': 'application/json', ...headers },
      body: body === undefined || typeof body === 'string' ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const header = (name) => response.headers.get(name);
    const json = text !== '' && header('Content-Type').includes('json') ? JSON.parse(text) : undefined;
    return { status: response.status, header, text, json };
  };
  const get = (path, headers = {}) => call('GET', path, undefined, headers);
  const status = async (...request) => (await call(...request)).status;
  const ids = async (query) => (await get(`/users?${query}`)).json.map(({ id }) => id);
  return { db, users, url, call, get, status, ids };
}
