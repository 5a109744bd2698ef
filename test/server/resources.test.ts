import { holdTimeouts } from '../harness/support/serving';
import { OPERATIONS, start } from '../harness/support/rest-client';

async function graphql(url, body) {
  const type = body.startsWith('{"') ? 'application/json' : 'application/graphql';
  return (await fetch(`${url}/graphql`, { method: 'POST', headers: { 'Content-Type': type }, body })).json();
}

describe('a stored id', () => {
  async function withMembers() {
    const client = await start();
    const members = client.db.collection('members');
    members.insertMany([
      { _id: 'a', id: 'u-77', name: 'Ann' },
      { _id: 'b', id: 'u-12', name: 'Bo' },
    ]);
    return { ...client, members };
  }
  const ann = { _id: 'a', id: 'u-77', name: 'Ann' };

  test('is shown beside _id, and either finds the document', async () => {
    const { get, url } = await withMembers();
    for (const id of ['a', 'u-77']) {
      expect((await get(`/members/${id}`)).json).toEqual(ann);
      expect((await get(`/members/${id}/id`)).json).toBe('u-77');
      expect((await get(`/members?id=${id}`)).json).toEqual([ann]);
      expect((await graphql(url, `{ members(id: "${id}") { id _id name } }`)).data.members).toEqual([ann]);
    }
    expect((await get('/members?id_gt=u-5')).json).toEqual([ann]);
    expect((await get('/members?sort=+id&fields=id')).json.map(({ id }) => id)).toEqual(['u-12', 'u-77']);
  });

  test.each(['a', 'u-77'])('survives every write to %s', async (id) => {
    const { status, members, url } = await withMembers();
    const path = `/members/${id}`;
    const whole = [
      { op: 'test', path: '/id', value: 'u-77' },
      { op: 'replace', path: '', value: { _id: 'a', n: 3 } },
    ];
    const writes = [
      () => status('PUT', path, { n: 1 }),
      () => status('PATCH', path, { id: null, n: 2 }),
      () => status('PATCH', path, whole, OPERATIONS),
      () => graphql(url, `mutation { replaceMembers(input: { id: "${id}", members: { n: 4 } }) }`),
      () => graphql(url, `mutation { updateMembers(input: { id: "${id}", patch: { n: 5 } }) }`),
    ];
    for (const [index, write] of writes.entries()) {
      await write();
      expect(members.get('a')).toEqual({ _id: 'a', id: 'u-77', n: index + 1 });
    }
    expect(await status('POST', '/members', { id })).toBe(409);
  });

  test('keeps its URL when ids are counted', async () => {
    const { call, get, db } = await start();
    db.collection('rooms').insert({ _id: 0, id: 1 });
    expect((await call('POST', '/rooms', {})).json).toEqual({ id: 2 });
    expect((await get('/rooms/1')).json).toEqual({ _id: 0, id: 1 });
  });

  test('never leads a client to another document', async () => {
    const { get, status, members } = await withMembers();
    members.insertMany([
      { _id: 'c', id: 'u-77' },
      { _id: 'd', id: 'b' },
    ]);
    expect(await status('DELETE', '/members/u-77')).toBe(409);
    expect((await get('/members?id=u-77')).json.map(({ _id }) => _id)).toEqual(['a', 'c']);
    expect((await get('/members/d')).json).toEqual({ id: 'd' });
    expect(await status('PUT', '/members/d', { id: 'd', n: 1 })).toBe(204);
    expect(members.get('d')).toEqual({ _id: 'd', id: 'b', n: 1 });
  });
});

describe('a long integer', () => {
  const LONG = 813847887657123841n;
  const guild = `{"guild":${LONG}}`;

  test.each([
    ['PUT', guild],
    ['PATCH', guild],
    ['PATCH', `[{"op":"add","path":"/guild","value":${LONG}}]`, OPERATIONS],
  ])('keeps its digits in %s %s', async (method, body, headers = {}) => {
    const { status, db, users, ids } = await start();
    await status(method, '/users/1', body, headers);
    await status(method, '/config', body, headers);
    expect([users.get(1).guild, db.kv.get('config').guild]).toEqual([LONG, LONG]);
    expect(await ids(`guild=${LONG}`)).toEqual([1]);
    expect(await ids(`guild=${LONG + 1n}`)).toEqual([]);
    expect(await ids(`guild_gt=${LONG - 1n}`)).toEqual([1]);
  });

  test('becomes text as an id, and is left alone in a string', async () => {
    const { call, get, users } = await start();
    const posted = await call('POST', '/users', `{"id":${LONG},"list":[-${LONG}],"text":"\\" ${LONG}"}`);
    expect(posted.json).toEqual({ id: `${LONG}` });
    expect(users.get(`${LONG}`)).toMatchObject({ list: [-LONG], text: `" ${LONG}` });
    expect((await get(`/users/${LONG}/list`)).json).toEqual([{ $bigint: `-${LONG}` }]);
  });

  test('is not made of a large double that is sent back', async () => {
    const { get, status, users } = await start();
    users.replace(1, { mass: 1e20 });
    await status('PUT', '/users/1', (await get('/users/1')).text);
    expect(users.get(1).mass).toBe(1e20);
  });

  test('keeps its digits in a job', async () => {
    const { db, users, url } = await start();
    const changed = new Promise((resolve) => db.watch(resolve));
    holdTimeouts();
    await fetch(`${url}/async/users/1`, { method: 'PUT', body: guild });
    jest.advanceTimersByTime(2000);
    await changed;
    expect(users.get(1).guild).toBe(LONG);
  });

  test('keeps its digits in GraphQL, as a literal, a variable, a filter and an id', async () => {
    const { users, url } = await start();
    await graphql(url, `mutation { addUsers(input: { users: { id: ${LONG}, guild: ${LONG} } }) }`);
    const query = `mutation ($n: Int) { updateUsers(input: { id: ${LONG}, patch: { owner: $n } }) }`;
    await graphql(url, `{"query":"${query}","variables":{"n":${LONG + 1n}}}`);
    expect(users.get(`${LONG}`)).toEqual({ _id: `${LONG}`, guild: LONG, owner: LONG + 1n });
    const { data } = await graphql(url, `{ a: users(guild: ${LONG}, id: ${LONG}) { id } b: users(owner: ${LONG}) }`);
    expect(data).toEqual({ a: [{ id: `${LONG}` }], b: [] });
  });
});

describe("json-server's clients in the default dialect", () => {
  test.each(['_page=1&_limit=2', '_sort=name', '_start=0&_end=5', '_embed=pets', 'name_like=a', 'id=1&id=2'])(
    'are told of the setting for %s',
    async (query) => {
      const { get } = await start();
      expect(await get(`/users?${query}`)).toMatchObject({ status: 400, text: expect.stringContaining('dialect') });
    },
  );

  test('leave a field of such a name a filter', async () => {
    const { ids, users } = await start();
    users.insert({ _id: 4, _order: 2, looks_like: 'cat' });
    expect(await ids('_order=2&looks_like=cat')).toEqual([4]);
  });

  test('send a merge patch as application/json', async () => {
    const { status, users } = await start();
    expect(await status('PATCH', '/users/1', { work: { floor: 2 }, pets: null })).toBe(204);
    expect(users.get(1)).toEqual({ _id: 1, name: 'a', age: 40, work: { city: 'Zürich', floor: 2 } });
  });
});
