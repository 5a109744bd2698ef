import { openStore } from '../../harness/support/stores';
import { serve } from '../../harness/support/serving';

async function start(options?, db?) {
  db ??= await openStore();
  const { url } = await serve(db, options);
  const call = (method, name, query = {}, body?) =>
    fetch(`${url}/_browse/api/${name}?${new URLSearchParams(query)}`, { method, body });
  return { db, url, call };
}

test('of two saves of one version, one wins, and a string id is left alone', async () => {
  const { db, call } = await start();
  db.collection('parts').insertMany([{ _id: 1 }, { _id: '1' }]);
  const address = { collection: 'parts', id: '1' };
  const { version } = await (await call('GET', 'entry', address)).json();
  const saves = await Promise.all([0, 1].map((n) => call('PUT', 'entry', { ...address, version }, `{"n":${n}}`)));
  const statuses = saves.map((answer) => answer.status);
  expect(statuses.toSorted()).toEqual([200, 412]);
  expect((await call('DELETE', 'entry', { ...address, version })).status).toBe(412);
  expect(db.collection('parts').find()).toEqual([{ _id: 1, n: statuses.indexOf(200) }, { _id: '1' }]);
});

test.each([
  [{ filter: '{"$or":[{"name":{"$not":{"$regex":"(a+)+$"}}}]}' }, 'search box'],
  [{ filter: '{' }, 'The filter is not valid'],
  [{ filter: '[]' }, 'JSON object'],
  [{ page: '0' }, 'whole number'],
])('the table refuses %j', async (query, cause) => {
  const { call } = await start();
  const answer = await call('GET', 'table', { collection: 'parts', ...query });
  expect([answer.status, (await answer.json()).error]).toEqual([400, expect.stringContaining(cause)]);
});

test('documents that are created together each get an id, and a key is never overwritten', async () => {
  const { db, call } = await start();
  const answers = await Promise.all([0, 1, 2].map(() => call('POST', 'entry', { collection: 'parts' }, '{}')));
  expect(answers.map(({ status }) => status)).toEqual([201, 201, 201]);
  expect(db.collection('parts').find()).toEqual([{ _id: 0 }, { _id: 1 }, { _id: 2 }]);
  expect((await call('POST', 'entry', { collection: 'parts' }, '{"_id":1}')).status).toBe(409);
  db.kv.set('a', null);
  expect((await call('POST', 'entry', {}, '{"key":"a","value":2}')).status).toBe(409);
  expect(db.kv.get('a')).toBe(null);
});

test('undo takes back a whole commit, but no later change unless it is forced', async () => {
  const { db, call } = await start();
  const parts = db.collection('parts');
  const before = [1, 2].map((_id) => ({ _id, size: _id }));
  parts.insertMany(before);
  parts.updateMany({}, { size: 0 });
  expect(await (await call('POST', 'undo', { seq: 2, dryRun: true })).json()).toEqual({ changes: 2 });
  parts.update(1, { size: 9 });
  const refused = await call('POST', 'undo', { seq: 2 });
  expect([refused.status, await refused.json()]).toEqual([
    409,
    { code: 'CONFLICT', error: expect.stringContaining('size') },
  ]);
  expect(await (await call('POST', 'undo', { seq: 2, force: true })).json()).toEqual({ seq: 4, changes: 2 });
  expect(parts.find()).toEqual(before);
});

test.each([
  [{}, 400],
  [{ seq: '1e0' }, 400],
  [{ seq: 1, dryRun: 'yes' }, 400],
  [{ seq: 7 }, 404],
])('undo refuses %j', async (query, status) => {
  const { db, call } = await start();
  db.kv.set('a', 1);
  expect([(await call('POST', 'undo', query)).status, db.seq]).toEqual([status, 1]);
});

test('undoing a commit that is no longer kept says how to keep them, and names no file', async () => {
  const { db, call } = await start();
  db.kv.set('a', 1);
  await db.compact();
  const answer = await call('POST', 'undo', { seq: 1 });
  const { error } = await answer.json();
  expect([answer.status, error]).toEqual([404, expect.stringContaining('keepHistoryMs')]);
  expect(error).not.toContain(db.stats().path);
});

test('read-only mode refuses writes, undo and compaction', async () => {
  const { db, call } = await start({ readOnly: true });
  expect((await call('POST', 'entry', { collection: 'parts' }, '{}')).status).toBe(403);
  expect((await call('POST', 'undo', { seq: 1 })).status).toBe(403);
  expect((await call('POST', 'compact')).status).toBe(403);
  expect(db.seq).toBe(0);
});

test('a read-only handle asks the owner to compact', async () => {
  const owner = await openStore();
  for (let n = 0; n < 50; n++) owner.kv.set('n', n);
  const { path, bytes } = owner.stats();
  const { call } = await start({}, await openStore(path, { readOnly: true }));
  expect((await call('POST', 'compact')).status).toBe(200);
  expect(owner.stats().bytes.journal).toBeLessThan(bytes.journal);
});

test('without credentials the page and its files come, under a strict policy, but no data', async () => {
  const { url, call } = await start({ auth: { apiKeys: ['key-0123456789abcdef'] } });
  const page = await fetch(`${url}/_browse`);
  expect(page.status).toBe(401);
  expect(page.headers.get('content-security-policy')).toContain("default-src 'none'; script-src 'self';");
  expect((await fetch(`${url}/_browse/assets/main.js`)).status).toBe(200);
  expect((await fetch(`${url}/_browse/assets/..%2Froutes.ts`)).ok).toBe(false);
  for (const name of ['overview', 'table', 'export', 'entry', 'history'])
    expect((await call('GET', name)).status).toBe(401);
  expect((await call('POST', 'undo', { seq: 1 })).status).toBe(401);
});

test('a hydrated collection is shown as it is stored', async () => {
  class Part {
    label = 'computed';
  }
  const { db, call } = await start();
  db.collection('parts', { hydrate: () => new Part() }).insert({ _id: 1, size: 3 });
  const { text } = await (await call('GET', 'entry', { collection: 'parts', id: '1' })).json();
  expect(JSON.parse(text)).toEqual({ _id: 1, size: 3 });
  expect((await (await call('GET', 'table', { collection: 'parts' })).json()).columns).toEqual(['_id', 'size']);
});

test.each([0, 1000, 2001])('an export of %i documents is whole', async (count) => {
  const { db, call } = await start();
  const documents = Array.from({ length: count }, (_, _id) => ({ _id }));
  db.collection('parts').insertMany(documents);
  const exported = (format) => call('GET', 'export', { collection: 'parts', format });
  expect(await (await exported('json')).json()).toEqual(documents);
  expect(await (await exported('csv')).text()).toBe(`_id\n${documents.map(({ _id }) => `${_id}\n`).join('')}`);
  expect((await exported('xml')).status).toBe(400);
});
