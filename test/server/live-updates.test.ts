import { on, once } from 'node:events';
import { WebSocket } from 'ws';
import { openMemory } from '../../src';
import { openStore, tempDir, track } from '../harness/support/stores';
import { holdTimeouts, serve } from '../harness/support/serving';

async function connect(url, options = {}, protocols = []) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/ws`, protocols, options);
  const messages = on(socket, 'message');
  await once(socket, 'open');
  return { socket, next: async () => JSON.parse((await messages.next()).value[0]) };
}

async function served(options?) {
  const db = track(openMemory());
  return { db, ...(await serve(db, options)) };
}

async function signIn(url) {
  const response = await fetch(`${url}/token`, {
    method: 'POST',
    body: new URLSearchParams('username=admin&password=pass'),
  });
  return { authorization: `Bearer ${(await response.json()).access_token}` };
}

test('changes by request and through the library are announced with their method', async () => {
  const { db, url } = await served();
  const { next } = await connect(url);
  db.collection('users').insert({ _id: 1 });
  await fetch(`${url}/api/users/1`, {
    method: 'PATCH',
    headers: { 'content-type': 'application/merge-patch+json' },
    body: '{"a":1}',
  });
  await fetch(`${url}/api/users/1`, { method: 'DELETE' });
  db.kv.set('a/b', 1);
  for (const method of ['POST', 'PATCH', 'DELETE']) {
    expect(await next()).toEqual({ method, path: '/api/users/1', collection: 'users', itemId: 1 });
  }
  expect(await next()).toEqual({ method: 'POST', path: '/api/a%2Fb', collection: 'a/b', itemId: null });
});

test("another owner's change is announced without any request", async () => {
  const dir = tempDir();
  const { url } = await serve(await openStore(dir, { shared: true }));
  const { next } = await connect(url);
  (await openStore(dir, { shared: true })).collection('users').insert({ _id: 'x' });
  expect(await next()).toMatchObject({ method: 'POST', itemId: 'x' });
});

test('a foreign Host or Origin is refused', async () => {
  const { url } = await served();
  await expect(connect(url, { origin: 'http://other.test' })).rejects.toThrow('403');
  await expect(connect(url, { headers: { host: 'other.test' } })).rejects.toThrow('403');
  expect((await connect(url, { origin: url })).socket.readyState).toBe(WebSocket.OPEN);
});

test('credentials are needed, in a header or a subprotocol that is not echoed', async () => {
  const { url } = await served({ auth: { apiKeys: ['key'], users: { admin: 'pass' }, basic: true } });
  const offer = (kind, secret) =>
    connect(url, {}, [`${kind}.${Buffer.from(secret).toString('base64url')}`, 'daybookdb']);
  await expect(connect(url)).rejects.toThrow('401');
  await expect(offer('key', 'wrong')).rejects.toThrow('401');
  const token = (await signIn(url)).authorization.slice('Bearer '.length);
  for (const [kind, secret] of Object.entries({ key: 'key', basic: 'admin:pass', bearer: token })) {
    expect((await offer(kind, secret)).socket.protocol).toBe('daybookdb');
  }
  expect((await connect(url, { headers: { 'x-api-key': 'key' } })).socket.readyState).toBe(WebSocket.OPEN);
});

test("logout closes that token's socket, and no other", async () => {
  const { db, url } = await served({ auth: { users: { admin: 'pass' } } });
  const headers = await signIn(url);
  const closed = once((await connect(url, { headers })).socket, 'close');
  const other = await connect(url, { headers: await signIn(url) });
  await fetch(`${url}/logout`, { method: 'POST', headers });
  expect((await closed)[0]).toBe(1008);
  db.kv.set('a', 1);
  expect(await other.next()).toMatchObject({ path: '/api/a' });
});

test('an expired token loses its socket and its access', async () => {
  holdTimeouts();
  const { url } = await served({ auth: { users: { admin: 'pass' }, tokenTtlMs: 700 } });
  const headers = await signIn(url);
  jest.advanceTimersByTime(699);
  const { socket } = await connect(url, { headers });
  jest.advanceTimersByTime(1);
  expect((await once(socket, 'close'))[0]).toBe(1008);
  expect((await fetch(`${url}/api`, { headers })).status).toBe(401);
});

test('a client that does not read is dropped', async () => {
  // A long prefix makes long messages, so that few commits fill the buffers.
  const { db, url } = await served({ apiPrefix: `/${'a'.repeat(8000)}` });
  const { socket } = await connect(url);
  socket.pause();
  for (let i = 0; i < 3000; i++) db.kv.set('count', i);
  socket.resume();
  expect((await once(socket, 'close'))[0]).toBe(1006);
});

test('closing the handler ends its sockets and admits no more', async () => {
  const { url, handler } = await served();
  const { socket } = await connect(url);
  handler.close();
  await once(socket, 'close');
  await expect(connect(url)).rejects.toThrow('503');
});
