import { MERGE, OPERATIONS, start } from '../../harness/support/rest-client';

test('POST counts, keeps or generates the id', async () => {
  const { call, url } = await start();
  const post = async (path, body) => (await call('POST', path, body)).json.id;
  const created = await call('POST', '/users', {});
  expect([created.status, created.json, created.header('Location')]).toEqual([201, { id: 4 }, `${url}/api/users/4`]);
  expect([await post('/new', {}), await post('/new', { id: 9 }), await post('/new', {})]).toEqual([0, 9, 10]);
  expect((await call('POST', '/new', { id: 'é\r\n/' })).header('Location')).toBe(`${url}/api/new/%C3%A9%0D%0A%2F`);
  expect(await post('/new', {})).toMatch(/^\w{21}$/);
});

test('the next id is found without a scan', async () => {
  const { users, call } = await start();
  const findOne = jest.spyOn(users, 'findOne');
  await call('POST', '/users', {});
  const [filter, options] = findOne.mock.lastCall;
  expect(users.explain(filter, { ...options, limit: 1 }).examined).toBe(1);
});

test('a refused write changes nothing', async () => {
  const { db, status } = await start();
  const { seq } = db;
  const refusals = [
    [409, 'POST', '/config', {}],
    [409, 'POST', '/users', { id: 1 }],
    [409, 'POST', '/users', { id: '1' }],
    [400, 'POST', '/users', { id: { $ne: 1 } }],
    [400, 'POST', '/users', { id: '..' }],
    [400, 'POST', '/users', '{'],
    [400, 'POST', '/users', []],
    [400, 'POST', '/users', `{"a":${'['.repeat(50_000)}${']'.repeat(50_000)}}`],
    [400, 'PUT', '/users/1', 'null'],
    [400, 'PUT', '/config', 'null'],
    [404, 'PUT', '/users/9', {}],
    [404, 'PUT', '/other', {}],
    [404, 'DELETE', '/users'],
    [404, 'DELETE', '/users/$ne'],
    [404, 'PATCH', '/users/9', { a: 1 }, MERGE],
    [400, 'PATCH', '/users/1', {}, MERGE],
    [400, 'PATCH', '/config', [], OPERATIONS],
    [400, 'PATCH', '/users/1', [{ op: 'replace', path: 'id', value: 8 }], OPERATIONS],
    [415, 'PATCH', '/users/1', { a: 1 }, { 'Content-Type': 'text/plain' }],
    [415, 'PATCH', '/config', [{ op: 'remove', path: '/theme' }]],
  ];
  for (const [code, ...request] of refusals) expect([request, await status(...request)]).toEqual([request, code]);
  expect(db.seq).toBe(seq);
});

test.each([
  ['/users/2', { id: 2 }],
  ['/config', {}],
])('%s is replaced, patched and deleted', async (path, id) => {
  const { get, status } = await start();
  const otherMerge = { 'Content-Type': 'application/json+merge-patch; charset=utf-8' };
  expect(await status('PUT', path, { a: 1, b: 2 })).toBe(204);
  expect(await status('PATCH', path, { a: null }, MERGE)).toBe(204);
  expect(await status('PATCH', path, { c: 3 }, otherMerge)).toBe(204);
  expect(await status('PATCH', path, [{ op: 'move', from: 'b', path: '/d' }], OPERATIONS)).toBe(204);
  expect((await get(path)).json).toEqual({ ...id, c: 3, d: 2 });
  expect([await status('DELETE', path), await status('DELETE', path)]).toEqual([204, 404]);
});

test('upsertOnPut lets PUT create', async () => {
  const { db, users, status } = await start({ upsertOnPut: true });
  expect([await status('PUT', '/users/9', { id: 5, a: 1 }), await status('PUT', '/motd', '"hi"')]).toEqual([204, 204]);
  expect([users.get(9), db.kv.get('motd')]).toEqual([{ _id: 9, a: 1 }, 'hi']);
  expect([await status('PUT', '/users', {}), await status('PUT', '/config/1', {})]).toEqual([409, 409]);
});

test.each([
  ['PUT', '/users/1', 204],
  ['PUT', '/config', 204],
  ['POST', '/users', 201],
])('of two writers that %s %s with one If-Match, exactly one wins', async (method, path, won) => {
  const { get, status } = await start();
  const headers = { 'If-Match': (await get(path, { Accept: 'text/xml' })).header('ETag') };
  const statuses = await Promise.all([1, 2].map((writer) => status(method, path, { writer }, headers)));
  expect(statuses.sort()).toEqual([won, 412]);
});

test('a GET and an unchanged PUT change nothing, whatever the types and hydrate', async () => {
  const { db, get, status } = await start();
  const things = db.collection('things', { hydrate: () => ({ other: true }) });
  const values = { at: new Date(5), big: 2n ** 70n, bytes: Buffer.from('x'), nan: NaN, like: { $date: 'no' } };
  things.insert({ _id: 1, id: 'own', stored: 'text', ...values });
  db.kv.set('values', values);
  const digest = db.digest();
  for (const path of ['/things/1', '/values']) expect(await status('PUT', path, (await get(path)).text)).toBe(204);
  expect(db.digest()).toBe(digest);
  expect((await get(`/things?q=text&big=${2n ** 70n}&at_gt=1970-01-01`)).json).toMatchObject([{ _id: 1, id: 'own' }]);
});

test('operators and __proto__ in a path or body stay data', async () => {
  const { call, get } = await start();
  await call('POST', '/__proto__', '{"id":"$ne","__proto__":{"a":1},"$set":{"$ne":1}}');
  await call('PATCH', '/__proto__/$ne', '{"__proto__":{"b":2}}', MERGE);
  expect((await get('/__proto__/$ne')).text).toBe('{"id":"$ne","__proto__":{"a":1,"b":2},"$set":{"$ne":1}}');
});

test('hooks, schemas and unique indexes apply', async () => {
  const { db, users, status } = await start();
  db.collection('users', { schema: (user) => typeof user.name === 'string' });
  users.createIndex('name', { unique: true });
  users.hook('beforeSave', (user) => ({ ...user, seen: true }));
  for (const [name, code] of [
    [1, 422],
    ['a', 409],
    ['d', 201],
  ])
    expect(await status('POST', '/users', { name })).toBe(code);
  expect(users.get(4).seen).toBe(true);
});

test('read-only mode refuses every write', async () => {
  const { status } = await start({ readOnly: true });
  expect(await status('POST', '/users', {})).toBe(403);
  for (const method of ['PUT', 'PATCH', 'DELETE'])
    for (const path of ['/users/1', '/config']) expect(await status(method, path, {})).toBe(403);
});

test('ids count from the highest that is there, so a deleted last one is used again', async () => {
  const { call } = await start();
  await call('DELETE', '/users/3');
  expect((await call('POST', '/users', {})).json).toEqual({ id: 3 });
});

test('the data browser counts ids as POST does, so that POST goes on counting', async () => {
  const { url, call } = await start();
  const added = await fetch(`${url}/_browse/api/entry?collection=users`, { method: 'POST', body: '{}' });
  expect((await added.json()).id).toBe(4);
  expect((await call('POST', '/users', {})).json).toEqual({ id: 5 });
});
