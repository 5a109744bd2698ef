import { openMemory } from '../../../src';
import { track } from '../../harness/support/stores';
import { serve } from '../../harness/support/serving';

async function start(options = {}) {
  const db = track(openMemory());
  db.collection('users').insertMany([
    {
      _id: 1,
      name: 'Ann',
      age: 40,
      work: { name: 'Mill' },
      pets: [
        { kind: 'cat', age: 2 },
        { kind: 'dog', age: 3 },
      ],
    },
    { _id: 2, name: 'Bo', age: 25, work: { name: 'Dock' }, tags: ['a', 'b'], seen: new Date(0) },
  ]);
  const { url } = await serve(db, options);
  const send = async (search, init) => {
    const response = await fetch(`${url}/graphql${search}`, init);
    return { status: response.status, ...(await response.json()) };
  };
  const post = (body, type = 'application/json') =>
    send('', { method: 'POST', headers: { 'content-type': type }, body });
  const ask = (query, variables, operationName) => post(JSON.stringify({ query, variables, operationName }));
  return { db, url, send, post, ask };
}

const refusal = (pattern, status = 400) => ({
  status,
  data: null,
  errors: [expect.objectContaining({ message: expect.stringMatching(pattern) })],
});
const repeat = (count, piece) => Array.from({ length: count }, (_, index) => piece(index)).join(' ');

describe('a query', () => {
  test('arrives as GraphQL, as JSON or in the URL, and in no other way', async () => {
    const { send, post, ask } = await start();
    const query = '{ users { id name } }';
    const answer = {
      status: 200,
      data: {
        users: [
          { id: 1, name: 'Ann' },
          { id: 2, name: 'Bo' },
        ],
      },
    };
    const search = `?query=${encodeURIComponent(query)}`;
    expect(await post(query, 'application/graphql; charset=utf-8')).toEqual(answer);
    expect(await ask(query, null, null)).toEqual(answer);
    expect(await send(search)).toEqual(answer);
    expect(await send(search, { method: 'POST' })).toEqual(answer);
    expect(await post(query, 'text/plain')).toEqual(refusal(/application\/graphql/, 501));
    expect(await send(search, { method: 'PUT' })).toEqual(refusal(/GET or POST/, 501));
    expect(await post('{')).toEqual(refusal(/not valid JSON/));
    expect(await post('null')).toEqual(refusal(/JSON object/));
    expect(await send('')).toEqual(refusal(/needs a query/));
  });

  test('by GET has an ETag', async () => {
    const { url } = await start();
    const address = `${url}/graphql?query={users{id}}`;
    const headers = { 'if-none-match': (await fetch(address)).headers.get('etag') };
    expect((await fetch(address, { headers })).status).toBe(304);
  });

  test('filters by equality at any level', async () => {
    const { ask } = await start();
    const { data } = await ask(`{
      word: users(name: Ann, age: 40) { pets(kind: dog) { age } }
      id: users(id: "2") { name absent }
      element: users(tags: b) { id }
      object: users(work: { name: Dock }) { id }
      missing: users(tags: null) { id }
      nested: users { work(name: Mill) }
    }`);
    expect(data).toEqual({
      word: [{ pets: [{ age: 3 }] }],
      id: [{ name: 'Bo', absent: null }],
      element: [{ id: 2 }],
      object: [{ id: 2 }],
      missing: [{ id: 1 }],
      nested: [{ work: { name: 'Mill' } }, { work: null }],
    });
  });

  test('takes variables, defaults, fragments, directives and an operation name', async () => {
    const { ask } = await start({ idField: 'key' });
    const query = `query Other { users { age } }
      query Wanted($key: ID!, $brief: Boolean = true, $age: Int) {
        users(key: $key, age: $age) { ...Names ... on User { key work { absent } } age @skip(if: $brief) }
      }
      fragment Names on User { called: name work { name } }`;
    expect((await ask(query, { key: 1 }, 'Wanted')).data).toEqual({
      users: [{ called: 'Ann', key: 1, work: { name: 'Mill', absent: null } }],
    });
    expect(await ask(query, {}, 'Wanted')).toEqual(refusal(/\$key needs a value/));
    expect(await ask(query)).toEqual(refusal(/operationName/));
  });

  test('shows and matches stored values in their tagged form, whatever hydrate makes of them', async () => {
    const { db, ask } = await start();
    db.collection('users', { hydrate: ({ name }) => ({ label: name }) });
    const seen = { $date: '1970-01-01T00:00:00.000Z' };
    const { data } = await ask('query ($seen: Date) { users(seen: $seen) { id seen } }', { seen });
    expect(data).toEqual({ users: [{ id: 2, seen }] });
  });

  test('never reads a value as an operator', async () => {
    const { ask } = await start();
    const query =
      'query ($v: Any) { a: users(name: $v) { id } b: users(id: $v) { id } c: users(id: 1) { pets(age: $v) } }';
    expect((await ask(query, { v: { $ne: null } })).data).toEqual({ a: [], b: [], c: [{ pets: [] }] });
  });

  test('is refused with the cause when it is wrong, too deep or too large', async () => {
    const { db, ask, post } = await start();
    db.kv.set('config', {});
    db.collection('notes').insert({ text: 'x'.repeat(4_000_000) });
    db.collection('rows').insertMany(Array.from({ length: 600 }, (_, _id) => ({ _id })));
    const doubling = repeat(25, (n) => `fragment F${n} on T { ...F${n + 1} ...F${n + 1} }`);
    const chain = repeat(2000, (n) => `fragment F${n} on T { ...F${n + 1} }`);
    for (const [query, cause] of [
      ['{ users {', /Syntax Error/],
      ['{ users(id: $id) }', /not declared/],
      ['{ users(id: 1e999) }', /too large to keep/],
      ['{ users { a: name a: age } }', /alias/],
      ['{ users @cached }', /directives/],
      ['{ config }', /single object/],
      ['{ __schema { types } }', /no schema/],
      ['subscription { users }', /WebSocket/],
      ['{ ...Absent }', /no fragment/],
      ['{ users { ...A } } fragment A on T { work { ...B } } fragment B on T { ...A }', /includes itself/],
      ['{a'.repeat(100_000), /levels deep/],
      [`{ users(a: ${'['.repeat(100_000)}`, /levels deep/],
      [`{ ...F0 } ${chain}`, /levels deep/],
      [`{ users { ...F0 } } ${doubling} fragment F25 on T { id }`, /fragments are expanded/],
      [`{ users { ${'a '.repeat(30_000)} } }`, /tokens/],
      [' '.repeat(2 ** 20 + 1), /longer than/],
      [`{ ${repeat(101, (n) => `a${n}: users`)} }`, /top fields/],
      [`{ ${repeat(100, (n) => `a${n}: rows`)} }`, /too often/],
      [`{ notes { ${repeat(1000, (n) => `a${n}: text`)} } }`, /answer is too large/],
    ]) {
      expect(await ask(query)).toEqual(refusal(cause));
    }
    const reuse = `query ($v: String) { users(a: [${'$v '.repeat(1000)}]) }`;
    expect(await ask(reuse, { v: 'x'.repeat(1_000_000) })).toEqual(refusal(/arguments are too large/));
    const deep = `${'['.repeat(100_000)}${']'.repeat(100_000)}`;
    expect(await post(`{"query":"query ($v: T) { users(a: $v) }","variables":{"v":${deep}}}`)).toEqual(
      refusal(/too deeply/),
    );
  });
});

describe('a mutation', () => {
  test('adds, updates, replaces and deletes', async () => {
    const { db, ask } = await start();
    const run = async (field) => (await ask(`mutation { ${field} }`)).data;
    expect(await run('addUsers(input: { users: { name: Cy, age: 5 } }) { users { id name } }')).toEqual({
      users: { id: 3, name: 'Cy' },
    });
    expect(await run('updateUsers(input: { id: 3, patch: { age: 6 } }) { users { name age } }')).toEqual({
      users: { name: 'Cy', age: 6 },
    });
    expect(await run('replaceUsers(input: { id: "3", users: { name: Di } })')).toEqual({
      users: { id: 3, name: 'Di' },
    });
    expect(db.collection('users').get(3)).toEqual({ _id: 3, name: 'Di' });
    expect(await run('deleteUsers(input: { id: 3 })')).toEqual({ Result: true });
    expect(await run('deleteUsers(input: { id: 3 })')).toEqual({ Result: false });
    expect(await run('addBlogPosts(input: { blogPosts: {} })')).toEqual({ blogPosts: { id: 0 } });
  });

  test('commits with the others in its request, or not at all', async () => {
    const { db, ask } = await start();
    const { seq } = db;
    const first = 'a: deleteUsers(input: { id: 1 })';
    for (const [rest, cause] of [
      ['updateUsers(input: { id: 9, patch: { a: 1 } })', /no document/],
      ['addUsers(input: { users: { id: 2 } })', /2/],
      ['addUsers(input: { people: {} })', /input\.users/],
      ['dropUsers', /not add, update/],
      ['addUsers(input: { users: {} }) replaceUsers(input: { id: 2, users: {} })', /alias/],
    ]) {
      expect(await ask(`mutation { ${first} ${rest} }`)).toEqual(refusal(cause));
    }
    expect(db.seq).toBe(seq);
    expect((await ask(`mutation { ${first} b: deleteUsers(input: { id: 2 }) }`)).data).toEqual({
      a: { Result: true },
      b: { Result: true },
    });
    expect(db.seq).toBe(seq + 1);
  });

  test('is refused by GET and in read-only mode', async () => {
    const query = 'mutation { deleteUsers(input: { id: 1 }) }';
    const writable = await start();
    const readOnly = await start({ readOnly: true });
    expect(await writable.send(`?query=${encodeURIComponent(query)}`)).toEqual(refusal(/by POST/));
    expect(await readOnly.ask(query)).toEqual(refusal(/read-only/, 403));
    expect((await readOnly.ask('{ users { id } }')).status).toBe(200);
    expect([writable, readOnly].map(({ db }) => db.collection('users').count())).toEqual([2, 2]);
  });
});

test('__proto__ and operators stay data as fields, aliases, arguments and variables', async () => {
  const { db, ask } = await start();
  await ask('mutation { addThings(input: { things: { __proto__: { a: 1 } } }) }');
  await ask(
    'mutation ($__proto__: T) { updateThings(input: { id: 0, patch: $__proto__ }) }',
    JSON.parse('{"__proto__":{"$inc":{"n":1}}}'),
  );
  expect(JSON.stringify(db.collection('things').get(0))).toBe('{"_id":0,"__proto__":{"a":1},"$inc":{"n":1}}');
  const { data } = await ask(
    '{ __proto__: things(__proto__: { a: 1 }) { __proto__ { a } constructor } users(__proto__: 1) }',
  );
  expect(JSON.stringify(data)).toBe('{"__proto__":[{"__proto__":{"a":1},"constructor":null}],"users":[]}');
});

test('an unknown name is empty, and the store is not asked for a handle to it', async () => {
  const { db, ask } = await start();
  const collection = jest.spyOn(db, 'collection');
  expect((await ask('{ ghosts(id: 1) { id } }')).data).toEqual({ ghosts: [] });
  expect((await ask('mutation { deleteGhosts(input: { id: 1 }) }')).data).toEqual({ Result: false });
  expect(await ask('mutation { updateGhosts(input: { id: 1, patch: { a: 1 } }) }')).toEqual(refusal(/no document/));
  expect(collection).not.toHaveBeenCalled();
});
