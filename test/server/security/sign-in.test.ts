import { openMemory } from '../../../src';
import { Attempts } from '../../../src/server/security/attempts';
import { Tokens } from '../../../src/server/security/tokens';
import { track } from '../../harness/support/stores';
import { serve } from '../../harness/support/serving';

const AUTH = { users: { admin: 'pä:ss' }, clients: { bot: 'secret' }, apiKeys: ['key'], basic: true };
const basic = (pair) => ({ authorization: `Basic ${Buffer.from(pair).toString('base64')}` });

async function guarded(auth = AUTH) {
  const db = track(openMemory());
  db.collection('users').insert({ _id: 1, name: 'classified' });
  const { url } = await serve(db, { auth });
  const read = async (headers) => (await fetch(`${url}/api/users/1`, { headers })).status;
  const token = (body, headers = {}) => fetch(`${url}/token`, { method: 'POST', body, headers });
  return { db, url, read, token };
}

test('every data route, and any unknown one, refuses a request without credentials', async () => {
  const { db, url } = await guarded();
  const routes = [
    ...['GET', 'HEAD', 'OPTIONS', 'PUT', 'PATCH', 'DELETE'].map((method) => `${method} /api/users/1`),
    ...['/api', '/api/users', '/%61pi/users', '/async/queue/1', '/graphql?query={users{name}}'].map(
      (path) => `GET ${path}`,
    ),
    ...['/ws', '/_browse', '/_browse/api/collections', '/_browse/assets/..%2fapi/collections', '/unknown'].map(
      (path) => `GET ${path}`,
    ),
    ...['/api/users', '/async/users', '/graphql', '/admin/reload', '/_browse/api/compact', '/logout'].map(
      (path) => `POST ${path}`,
    ),
  ];
  const { seq } = db;
  for (const route of routes) {
    const [method, path] = route.split(' ');
    const response = await fetch(url + path, { method });
    expect([route, response.status]).toEqual([route, 401]);
    expect(await response.text()).not.toContain('classified');
  }
  expect(db.seq).toBe(seq);
});

test('the data browser learns the ways to sign in without credentials', async () => {
  const { url } = await guarded();
  expect(await (await fetch(`${url}/_browse/methods`)).json()).toEqual(['token', 'basic', 'apiKey']);
  expect((await fetch(`${url}/_browse`, { headers: { 'x-api-key': 'key' } })).status).toBe(200);
});

test('Basic and X-API-KEY admit only the right secret of the right kind', async () => {
  const { read } = await guarded();
  expect([await read(basic('admin:pä:ss')), await read({ 'x-api-key': 'key' })]).toEqual([200, 200]);
  const wrong = [
    basic('admin:'),
    basic('bot:secret'),
    basic('__proto__:'),
    { 'x-api-key': 'secret' },
    { authorization: 'Bearer key' },
  ];
  for (const headers of wrong) expect(await read(headers)).toBe(401);
});

test('Basic is off unless asked for', async () => {
  const { read } = await guarded({ users: AUTH.users });
  expect(await read(basic('admin:pä:ss'))).toBe(401);
});

test('a token from multipart, a form, JSON or client credentials works until logout', async () => {
  const { url, read, token } = await guarded();
  const fields = { username: 'admin', password: 'pä:ss' };
  const multipart = new FormData();
  for (const [name, value] of Object.entries(fields)) multipart.set(name, value);
  for (const response of [
    await token(multipart),
    await token(new URLSearchParams(fields)),
    await token(JSON.stringify(fields), { 'content-type': 'application/json' }),
    await token(new URLSearchParams('grant_type=client_credentials&client_id=bot&client_secret=secret')),
  ]) {
    const headers = { authorization: `Bearer ${(await response.json()).access_token}` };
    expect(await read(headers)).toBe(200);
    expect((await fetch(`${url}/logout`, { method: 'POST', headers })).status).toBe(204);
    expect(await read(headers)).toBe(401);
  }
});

test('/token refuses a wrong password, a malformed body and a large one', async () => {
  const { token } = await guarded();
  expect((await token(new URLSearchParams('username=admin&password=no'))).status).toBe(401);
  for (const body of ['{', 'null', '{"username":"admin","password":{"$ne":1}}']) {
    expect((await token(body, { 'content-type': 'application/json' })).status).toBe(400);
  }
  expect((await token('x'.repeat(70_000))).status).toBe(413);
});

test('after ten failures, on open pages too, even the right secret waits; a token still works', async () => {
  const { url, read, token } = await guarded();
  const signIn = () => token(new URLSearchParams({ username: 'admin', password: 'pä:ss' }));
  const { access_token } = await (await signIn()).json();
  for (let i = 0; i < 10; i++) await (await fetch(`${url}/_browse`, { headers: { 'x-api-key': `wrong${i}` } })).text();
  const refused = await signIn();
  expect(refused.status).toBe(429);
  expect(Number(refused.headers.get('retry-after'))).toBeGreaterThan(0);
  expect([await read({ 'x-api-key': 'key' }), await read({ authorization: `Bearer ${access_token}` })]).toEqual([
    429, 200,
  ]);
});

test('failures count by address, for a bounded number of addresses', () => {
  const attempts = new Attempts();
  for (let i = 0; i < 10; i++) attempts.fail('first');
  expect([attempts.waitSeconds('first') > 0, attempts.waitSeconds('second')]).toEqual([true, 0]);
  for (let i = 0; i < 10_000; i++) attempts.fail(String(i));
  expect(attempts.waitSeconds('first')).toBe(0);
});

test('the oldest token gives way when too many are in force', () => {
  const tokens = new Tokens(60_000);
  const [first, second] = Array.from({ length: 10_001 }, () => tokens.issue());
  const found = [first, second].map((token) => tokens.find(token) !== undefined);
  tokens.revokeAll();
  expect(found).toEqual([false, true]);
});
