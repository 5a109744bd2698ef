import { start } from '../../harness/support/rest-client';

test('names, single objects, documents and inner values are read', async () => {
  const { get, users } = await start();
  users.insert({ _id: 'a/b', 'x/y': null });
  expect((await get('')).json).toEqual(['users', 'config']);
  expect((await get('/config')).json).toEqual({ theme: 'dark' });
  expect((await get('/users/2')).json).toEqual({ id: 2, name: 'b', age: '40' });
  expect((await get('/users/1/pets/7/kind')).json).toBe('cat');
  expect((await get('/users/a%2Fb/x%2Fy')).text).toBe('null');
});

test('what is absent is a 404 or a 400, and an unknown name gets no handle', async () => {
  const { db, status } = await start();
  const collection = jest.spyOn(db, 'collection');
  for (const path of ['/no', '/no/1', '/users/9', '/users/1/pets/0', '/users/1/__proto__', '/users/1/name/length'])
    expect([path, await status('GET', path)]).toEqual([path, 404]);
  for (const path of ['/config/1', '/users/9/name']) expect(await status('GET', path)).toBe(400);
  expect(await status('DELETE', '/no/1')).toBe(404);
  expect(collection).not.toHaveBeenCalledWith('no');
});

test('lists are filtered, searched, sorted and narrowed', async () => {
  const { get, ids } = await start();
  const expected = {
    'age=40': [1, 2],
    'age_ne=40': [3],
    'age_lt=40': [3],
    'age_gte=40': [1, 2],
    'id_gt=1&id_lte=2': [2],
    'active=true': [3],
    'pets.kind=cat': [1],
    'q=ZURI&age=40': [1],
    'sort=name': [3, 2, 1],
    'sort=-id&take=1': [3],
    'sort=+active,-name': [2, 1, 3],
  };
  for (const [query, found] of Object.entries(expected)) expect([query, await ids(query)]).toEqual([query, found]);
  expect((await get('/users?fields=name,work.city&take=1')).json).toEqual([{ name: 'a', work: { city: 'Zürich' } }]);
  expect((await get('/users?fields=id&take=1')).json).toEqual([{ id: 1 }]);
});

test('filters use indexes', async () => {
  const { users, ids } = await start();
  users.createIndex('age');
  const find = jest.spyOn(users.plain, 'find');
  for (const query of ['age=25', 'age_lt=30']) {
    await ids(query);
    expect(users.explain(find.mock.lastCall[0])).toMatchObject({ index: 'age', examined: 1 });
  }
});

test('operators and __proto__ in a query stay data', async () => {
  const { users, ids } = await start();
  users.insert(JSON.parse('{"_id":4,"$ne":"x","__proto__":"y","name":{"$ne":"z"}}'));
  for (const query of ['$ne=x', '__proto__=y', 'name.$ne=z', 'sort=$ne&take=1', 'sort=__proto__&take=1'])
    expect([query, await ids(query)]).toEqual([query, [4]]);
  for (const query of ['name[$ne]=z', 'name={"$ne":1}', '$or=1']) expect(await ids(query)).toEqual([]);
});

test('each style of paging links to the slices that exist', async () => {
  const { get, ids, url, users, status } = await start();
  for (const query of ['skip=1&take=1', 'offset=1&limit=1', 'page=2&per_page=1']) expect(await ids(query)).toEqual([2]);
  const link = (page, rel) => `<${url}/api/users?page=${page}&per_page=1>; rel="${rel}"`;
  const middle = await get('/users?page=2&per_page=1');
  expect(middle.header('Link')).toBe([link(1, 'first'), link(1, 'prev'), link(3, 'next'), link(3, 'last')].join(', '));
  expect(middle.header('X-Total-Count')).toBe('3');
  expect((await get('/users')).header('Link')).toBeNull();
  expect((await get('/users?take=1&name_ne=%0D%0A>,')).header('Link')).toContain('name_ne=%0D%0A%3E%2C');
  for (const query of ['skip=-1', 'take=x', 'page=0', 'skip=1&page=1', 'sort=a,,b'])
    expect(await status('GET', `/users?${query}`)).toBe(400);
  users.insertMany(Array.from({ length: 600 }, () => ({})));
  expect(await ids('')).toHaveLength(512);
});

test('resultObject, idField and transform shape the answer', async () => {
  const transform = (data, { collection }) => ({ data, collection });
  const { get, url } = await start({ resultObject: true, idField: 'key', transform });
  const next = `${url}/api/users?key_gt=1&limit=1&fields=key&offset=1`;
  expect((await get('/users?key_gt=1&limit=1&fields=key')).json).toEqual({
    collection: 'users',
    data: { results: [{ key: 2 }], link: { Next: next, Last: next }, offset: 0, limit: 1, count: 2 },
  });
});

test('Accept picks the format, in which text stays text', async () => {
  const { db, get } = await start();
  db.collection('notes').insert({ _id: 1, text: '=1<b>', big: 5n });
  expect((await get('/notes', { Accept: 'text/csv' })).text).toBe("id,text,big\n1,'=1<b>,5\n");
  expect((await get('/notes/1', { Accept: 'application/xml' })).text).toContain('<text>=1&lt;b&gt;</text>');
  expect((await get('/notes/1', { Accept: 'image/png, */*;q=0.1' })).json.big).toEqual({ $bigint: '5' });
  expect((await get('/notes', { Accept: 'image/png' })).status).toBe(406);
});

test('If-None-Match gives 304 until the answer changes', async () => {
  const { get, users } = await start();
  for (const path of ['/users', '/users/1', '/users/1/age']) {
    const headers = { 'If-None-Match': (await get(path)).header('ETag') };
    expect((await get(path, headers)).status).toBe(304);
    expect((await get(path, { ...headers, Accept: 'text/csv' })).status).toBe(200);
    users.update(1, { $inc: { age: 1 } });
    expect((await get(path, headers)).status).toBe(200);
  }
});

test('HEAD gives the headers alone, and OPTIONS the methods', async () => {
  const { call, get, status } = await start();
  const head = await call('HEAD', '/users');
  expect([head.text, head.header('X-Total-Count')]).toEqual(['', '3']);
  expect(head.header('ETag')).toBe((await get('/users')).header('ETag'));
  expect((await call('OPTIONS', '/users/1')).header('Allow')).toBe('GET, HEAD, PUT, PATCH, DELETE, OPTIONS');
  expect(await status('POST', '/users/1', {})).toBe(405);
});

test('q finds what search finds', async () => {
  const { users, ids } = await start();
  users.insertMany([
    { _id: 4, street: 'Große Straße' },
    { _id: 5, town: 'Tromsø' },
  ]);
  for (const [text, found] of Object.entries({ strasse: [4], TROMSO: [5], zürich: [1], 40: [1, 2] })) {
    expect([await ids(`q=${text}`), users.search(text).map(({ _id }) => _id)]).toEqual([found, found]);
  }
});

test('a sort that cannot be kept in its order is refused', async () => {
  const { users, ids, status } = await start();
  users.clear();
  users.insertMany([
    { _id: 1, name: 'b', 2024: 9 },
    { _id: 2, name: 'a', 2024: 1 },
    { _id: 3, name: 'a', 2024: 5 },
  ]);
  expect(await ids('sort=-2024,+name')).toEqual([1, 3, 2]);
  for (const sort of ['+name,-2024', '+name,-name']) expect(await status('GET', `/users?sort=${sort}`)).toBe(400);
});

test('an async transform fails with its cause in the log', async () => {
  const lines = [];
  const { status } = await start({ transform: async (body) => body, log: (line) => lines.push(line) });
  expect([await status('GET', '/users'), lines[0]]).toEqual([500, expect.stringContaining('returned a promise')]);
});

test('a filter reads a day as a date, unless there is no such day', async () => {
  const { db, get } = await start();
  db.collection('events').insert({ _id: 1, at: new Date('2026-03-02') });
  expect((await get('/events?at=2026-03-02')).json).toHaveLength(1);
  expect((await get('/events?at=2026-02-30')).json).toEqual([]);
});
