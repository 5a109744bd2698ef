import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import express from 'express';
import session from 'express-session';
import { createSessionStore } from '../../src/adapters/express-session';
import { openMemory } from '../../src/index';
import { openStore, reopen, tempDir } from '../harness/support/stores';

const servers = [];

afterEach(() => {
  jest.restoreAllMocks();
  for (const server of servers.splice(0)) server.close();
});

/** Returns a function that requests a path as one browser would. */
async function browse(store, cookie = {}, jar = {}, meanwhile = async () => {}) {
  const server = express()
    .use(session({ store, cookie, secret: 'test', resave: false, saveUninitialized: false }))
    .get('/add', (req, res) => {
      req.session.visits = (req.session.visits ?? 0) + 1;
      res.json(req.session.visits);
    })
    .get('/read', (req, res) => res.json(req.session.visits ?? 0))
    .get('/renew', (req, res) => req.session.regenerate(() => res.json(0)))
    .get('/logout', (req, res) => req.session.destroy(() => res.json(0)))
    .get('/slow', async (req, res) => {
      if (req.query.first) await new Promise((resolve) => req.session[req.query.first](resolve));
      await meanwhile(req.sessionID);
      req.session.visits = 50;
      res.json(50);
    })
    .listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  return async (path) => {
    const request = http.get({ host: '127.0.0.1', port: server.address().port, path, headers: jar, agent: false });
    const [response] = await once(request, 'response');
    if (response.headers['set-cookie']) jar.cookie = response.headers['set-cookie'][0].split(';')[0];
    return JSON.parse(await text(response));
  };
}

const call = (store, name, ...args) => promisify(store[name])(...args);
const pass = (ms) => {
  const later = Date.now() + ms;
  jest.spyOn(Date, 'now').mockReturnValue(later);
};

test('a session outlives a restart, and regenerating it removes the old one', async () => {
  const [db, jar] = [await openStore(), {}];
  const before = await browse(createSessionStore(db), {}, jar);
  await before('/add');
  const store = createSessionStore(await reopen(db));
  const visit = await browse(store, {}, jar);
  expect(await visit('/add')).toBe(2);
  const [id] = Object.keys(await call(store, 'all'));
  await visit('/renew');
  expect(await call(store, 'get', id)).toBeNull();
});

test.each([
  ["the cookie's maxAge", { maxAge: 60_000 }, {}],
  ['ttlMs', {}, { ttlMs: 60_000 }],
])('a request renews a session, which ends when idle for %s', async (_, cookie, options) => {
  const visit = await browse(createSessionStore(openMemory(), options), cookie);
  await visit('/add');
  const seen = [];
  for (const idleMs of [40_000, 40_000, 61_000]) {
    pass(idleMs);
    seen.push(await visit('/read'));
  }
  expect(seen).toEqual([1, 1, 0]);
});

test('touch keeps newer data and revives no session', async () => {
  const store = createSessionStore(openMemory());
  await call(store, 'set', 'a', { cookie: {}, visits: 2 });
  for (const id of ['a', 'ended']) await call(store, 'touch', id, { cookie: { path: '/' }, visits: 1 });
  expect(await call(store, 'all')).toEqual({ a: { cookie: { path: '/' }, visits: 2 } });
  expect(await call(store, 'length')).toBe(1);
  await call(store, 'clear');
  expect(await call(store, 'length')).toBe(0);
});

test('a failure reaches the callback', async () => {
  const db = openMemory();
  const store = createSessionStore(db);
  await db.close();
  expect(await new Promise((resolve) => store.set('a', { cookie: {} }, resolve))).toMatchObject({ code: 'CLOSED' });
});

test.each([
  ['/logout', '/slow'],
  ['/renew', '/slow'],
  ['/logout', '/slow?first=reload'],
])('%s through another handle is not undone by %s', async (ending, slow) => {
  const [dir, jar] = [tempDir(), {}];
  const storeOn = async () => createSessionStore(await openStore(dir, { shared: true }));
  const other = await storeOn();
  const visit = await browse(await storeOn(), {}, jar, async () => (await browse(other, {}, { ...jar }))(ending));
  await visit('/add');
  await visit(slow);
  expect(await visit('/read')).toBe(0);
});

test('a new session that was saved and then destroyed is not saved again', async () => {
  const store = createSessionStore(openMemory());
  const visit = await browse(store, {}, {}, (id) => call(store, 'destroy', id));
  await visit('/slow?first=save');
  expect(await call(store, 'length')).toBe(0);
});

test('what get or all gave revives no session, while a new object starts one', async () => {
  const store = createSessionStore(openMemory());
  const fresh = { cookie: {} };
  await call(store, 'set', 'a', fresh);
  const stale = [await call(store, 'get', 'a'), (await call(store, 'all')).a];
  await call(store, 'clear');
  for (const each of stale) await call(store, 'set', 'a', each);
  expect(await call(store, 'length')).toBe(0);
  await call(store, 'set', 'a', fresh);
  expect(await call(store, 'length')).toBe(1);
});
