import { execFileSync } from 'node:child_process';
import { on, once } from 'node:events';
import http from 'node:http';
import { WebSocket } from 'ws';
import { createHandler } from '../../dist/server';
import { behindProxy, cutOff, expectLoopFree, twoHandles } from '../harness/postgres/instances';
import { connectStore, newDatabase } from '../harness/postgres/stores';
import { until } from '../harness/postgres/until';

const MERGE = 'application/merge-patch+json';
const closers = [];

afterEach(() => closers.splice(0).forEach((close) => close()));

function serve(db, options = {}) {
  const handler = createHandler(db, { log: () => undefined, asyncDelayMs: 0, ...options });
  closers.push(handler.close);
  const call = async (method, route, body?, type = method === 'PATCH' ? MERGE : 'application/json') => {
    const init = { method, headers: { 'content-type': type }, body: JSON.stringify(body) };
    const response = await handler.fetch(new Request(new URL(route, 'http://localhost'), init));
    const text = await response.text();
    return { status: response.status, headers: response.headers, text, body: text && JSON.parse(text) };
  };
  const graphql = (query) => call('POST', '/graphql', { query });
  const job = async (...request: Parameters<typeof call>) => {
    const location = (await call(...request)).headers.get('location');
    for (;;) {
      const answer = await call('GET', location);
      if (answer.status !== 200) return answer;
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  };
  return { handler, call, graphql, job };
}

/** Resolves with a function that gives the next messages of the WebSocket, as "METHOD path". */
async function listen(handler) {
  const server = http.createServer(handler.listener).on('upgrade', handler.upgrade);
  closers.push(() => server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const socket = new WebSocket(`ws://127.0.0.1:${server.address().port}/ws`);
  const messages = on(socket, 'message');
  await once(socket, 'open');
  return async (count) => {
    const heard = [];
    while (heard.length < count) heard.push(JSON.parse((await messages.next()).value[0]));
    return heard.map(({ method, path }) => `${method} ${path}`);
  };
}

describe('what one server wrote, the other reads at once', () => {
  const READS = {
    'a document': async ({ call }) => (await call('GET', '/api/teas/1')).body.n,
    'a list': async ({ call }) => (await call('GET', '/api/teas')).body[0].n,
    'a field': async ({ call }) => (await call('GET', '/api/teas/1/n')).body,
    GraphQL: async ({ graphql }) => (await graphql('{ teas { n } }')).body.data.teas[0].n,
    'the data browser': async ({ call }) =>
      JSON.parse((await call('GET', '/_browse/api/entry?collection=teas&id=1')).body.text).n,
  };

  test.each(Object.keys(READS))('%s, 200 times', async (name) => {
    const [writer, reader] = (await twoHandles()).map((db) => serve(db, { upsertOnPut: true }));
    for (let n = 0; n < 200; n++) {
      await writer.call('PUT', '/api/teas/1', { n });
      expect(await READS[name](reader)).toBe(n);
    }
  });

  test('names, the overview, a table, a mutation of a new collection, and a reload', async () => {
    const [first, second] = await twoHandles();
    const { call, graphql } = serve(second);
    for (let n = 1; n <= 20; n++) {
      first.createCollection(`c${n}`);
      expect((await call('GET', '/api')).body).toContain(`c${n}`);
      first.kv.set(`k${n}`, n);
      expect((await call('GET', '/_browse/api/overview')).body.kv.count).toBe(n);
      first.collection('rows').insert({ _id: `row${n}` });
      expect((await call('GET', '/_browse/api/table?collection=rows')).text).toContain(`row${n}`);
      first.collection(`Upper${n}`).insert({ _id: 1 });
      expect((await graphql(`mutation { deleteUpper${n}(input: { id: 1 }) }`)).body.data).toEqual({ Result: true });
      first.kv.set('k1', -n);
      expect((await call('POST', '/admin/reload')).status).toBe(204);
      expect(second.kv.get('k1')).toBe(-n);
    }
  });
});

test('posts to two servers at once get different ids, and one of two writes with the same ETag is refused', async () => {
  const servers = (await twoHandles()).map((db) => serve(db));
  const posts = Array.from({ length: 40 }, (_, n) => servers[n % 2].call('POST', '/api/teas', {}));
  const ids = (await Promise.all(posts)).map(({ body }) => body.id);
  expect(ids.sort((a, b) => a - b)).toEqual([...posts.keys()]);

  const etag = (await servers[0].call('GET', '/api/teas/0')).headers.get('etag');
  const put = ({ handler }, n) =>
    handler.fetch(
      new Request('http://localhost/api/teas/0', { method: 'PUT', headers: { 'if-match': etag }, body: `{"n":${n}}` }),
    );
  expect((await Promise.all(servers.map(put))).map(({ status }) => status).sort()).toEqual([204, 412]);
});

test('no route holds up the event loop while the database is far away', async () => {
  const { db, proxy } = await behindProxy();
  const { call, graphql, job } = serve(db);
  const entry = '/_browse/api/entry?collection=teas';
  await expectLoopFree(proxy, async () => {
    expect((await call('POST', '/api/teas', { n: 0 })).status).toBe(201);
    expect((await call('PATCH', '/api/teas/0', { n: 1 })).status).toBe(204);
    expect((await graphql('mutation { updateTeas(input: { id: 0, patch: { n: 2 } }) { teas { n } } }')).status).toBe(
      200,
    );
    expect((await job('PUT', '/async/teas/0', { n: 3 })).status).toBe(303);
    const created = (await call('POST', entry, {})).body;
    const saved = (await call('PUT', `${entry}&id=1&version=${created.version}`, { _id: 1, n: 1 })).body;
    expect((await call('DELETE', `${entry}&id=1&version=${saved.version}`)).status).toBe(204);
    expect((await call('POST', '/admin/reload')).status).toBe(204);
    expect((await call('GET', '/api/teas')).body).toEqual([{ id: 0, n: 3 }]);
  });
});

test('the WebSocket names the method of each request that shares a commit', async () => {
  const { db, proxy } = await behindProxy();
  const teas = db.collection('teas');
  teas.insertMany([1, 2, 3, 4, 5, 6].map((_id) => ({ _id, n: 0 })));
  db.kv.set('shop', { n: 0 });
  const { handler, call, graphql } = serve(db, { upsertOnPut: true });
  const next = await listen(handler);
  const update = (id) => `u${id}: updateTeas(input: { id: ${id}, patch: { n: 1 } }) { teas { n } }`;
  const requests = [
    [() => call('PATCH', '/api/teas/1', { n: 1 }), 'PATCH /api/teas/1'],
    [() => call('PUT', '/api/teas/1', { n: 0 }), 'PUT /api/teas/1'],
    [() => call('PATCH', '/api/teas/1', { n: 2 }), 'PATCH /api/teas/1'],
    // One that changes nothing, and one that is undone, must not lend their method to the next.
    [() => call('PATCH', '/api/teas/2', { n: 0 })],
    [() => call('PUT', '/api/teas/2', { n: 1 }), 'PUT /api/teas/2'],
    [() => graphql(`mutation { ${update(3)} ${update(99)} }`)],
    [() => db.transactionAsync(() => teas.update(3, { n: 1 })), 'PUT /api/teas/3'],
    [() => db.transactionAsync(() => teas.update(4, { n: 5 })), 'PUT /api/teas/4'],
    [() => graphql(`mutation { ${update(4)} ${update(5)} }`), 'PATCH /api/teas/4', 'PATCH /api/teas/5'],
    [() => call('POST', '/api/teas', { id: 7 }), 'POST /api/teas/7'],
    [() => call('DELETE', '/api/teas/7'), 'DELETE /api/teas/7'],
    [() => call('PUT', '/api/teas/7', { n: 1 }), 'PUT /api/teas/7'],
    [() => call('PATCH', '/api/shop', { n: 1 }), 'PATCH /api/shop'],
  ];
  // With no wait for the database before a mutation, the requests reach the store in the order of the list.
  jest.spyOn(db, 'refresh').mockResolvedValue(undefined);
  await proxy.set({ delayMs: 400 });
  const { seq } = db;
  // Calls that come while this turn is under way share the next.
  const answers = [db.transactionAsync(() => undefined)];
  await new Promise((resolve) => setTimeout(resolve, 20));
  for (const [send] of requests) {
    answers.push(send());
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
  await Promise.all(answers);
  expect(db.seq).toBe(seq + 1);
  const expected = requests.flatMap(([, ...messages]) => messages);
  expect(await next(expected.length)).toEqual(expected);
});

test("the WebSocket tells of another server's changes", async () => {
  const [first, second] = await twoHandles();
  const next = await listen(serve(second).handler);
  await serve(first).call('POST', '/api/teas', {});
  expect(await next(1)).toEqual(['POST /api/teas/0']);
});

test('without the database, reads go on, and writes get 503 and no address, until it is back', async () => {
  const { db, proxy } = await behindProxy({ timeoutMs: 500 });
  const logged = [];
  const { handler, call, graphql, job } = serve(db, { log: (line) => logged.push(line) });
  await call('POST', '/api/teas', { n: 1 });
  await cutOff(proxy);
  const refused = [
    await call('POST', '/api/teas', {}),
    await graphql('mutation { deleteTeas(input: { id: 0 }) }'),
    await call('POST', '/_browse/api/entry?collection=teas', {}),
    await call('POST', '/admin/reload'),
  ];
  const body = { error: 'The database cannot be reached. Try again.', code: 'UNAVAILABLE' };
  for (const answer of refused) {
    expect(answer).toMatchObject({ status: 503, body });
    expect(answer.headers.get('retry-after')).toBe('1');
  }
  expect(await job('DELETE', '/async/teas/0')).toMatchObject({ status: 503, body });
  expect(logged.join('\n')).toContain('127.0.0.1');
  expect((await call('GET', '/api/teas')).body).toEqual([{ id: 0, n: 1 }]);
  expect((await graphql('{ teas { n } }')).body.data).toEqual({ teas: [{ n: 1 }] });
  expect((await call('GET', '/_browse/api/overview')).status).toBe(200);
  expect(await call('GET', '/_browse/health')).toMatchObject({
    status: 503,
    body: { problems: [{ code: 'UNAVAILABLE' }] },
  });
  const metrics = await handler.fetch(new Request('http://localhost/_browse/metrics'));
  expect(await metrics.text()).toContain('daybookdb_problem{code="UNAVAILABLE"} 1\n');

  await proxy.set({ refuse: false });
  await until('a write succeeds', async () => (await call('POST', '/api/teas', {})).status === 201);
  expect(db.collection('teas').count()).toBe(2);
  expect((await call('GET', '/_browse/health')).status).toBe(200);
});

test('a write that lost its lock gets 503 and no address, and succeeds when it is sent again', async () => {
  const url = await newDatabase();
  const [db, other] = [await connectStore(url), await connectStore(url)];
  const evict = `require(${JSON.stringify(require.resolve('../harness/postgres/server'))}).query(process.argv[1],
    "SELECT pg_terminate_backend(pid, 5000) FROM pg_locks WHERE locktype = 'advisory'")`;
  const unhook = db.collection('teas').hook('beforeSave', () => {
    execFileSync(process.execPath, ['-e', evict, url]);
    other.kv.set('meanwhile', true);
  });
  const { call } = serve(db);
  const lost = await call('POST', '/api/teas', {});
  expect(lost).toMatchObject({
    status: 503,
    body: { error: 'The write was interrupted. Try again.', code: 'LOCK_LOST' },
  });
  expect(lost.headers.get('retry-after')).toBe('1');
  unhook();
  expect((await call('POST', '/api/teas', {})).body).toEqual({ id: 0 });
});

test('the data browser says that there is no history, compacts, and shows no address', async () => {
  const [db, readOnly] = await twoHandles({ readOnly: true });
  db.collection('teas').insert({ _id: 1 });
  const { call } = serve(db);
  const overview = await call('GET', '/_browse/api/overview');
  expect(overview.body.name).toBe('PostgreSQL');
  expect(overview.text).not.toContain('127.0.0.1');
  expect(await call('GET', '/_browse/api/history?collection=teas&id=1')).toMatchObject({
    status: 400,
    body: { error: 'A store in PostgreSQL has no history to show.' },
  });
  expect((await call('POST', '/_browse/api/compact')).status).toBe(200);
  expect(await serve(readOnly).call('POST', '/_browse/api/compact')).toMatchObject({
    status: 403,
    body: { error: 'The store is read-only.' },
  });
});

test('OpenAPI lists 503 for the writes that need the database', async () => {
  const [db] = await twoHandles();
  const { paths } = (await serve(db).call('GET', '/openapi.json')).body;
  const failing = Object.entries(paths).flatMap(([path, item]) =>
    Object.entries(item).flatMap(([method, { responses }]) => (responses[503] ? [`${method} ${path}`] : [])),
  );
  expect(failing).toEqual(expect.arrayContaining(['post /graphql', 'post /admin/reload']));
  expect(failing.filter((operation) => operation.includes(' /api/'))).not.toEqual([]);
  expect(failing.filter((operation) => /^get | \/async\//.test(operation))).toEqual(['get /_browse/health']);
});

test('the json-server dialect reads what another server wrote, and its writes are named', async () => {
  const [a, b] = (await twoHandles()).map((db) => ({ db, ...serve(db, { dialect: 'json-server' }) }));
  await b.db.transactionAsync(() => b.db.collection('pots').insert({ _id: 1 }));
  await a.call('GET', '/db');
  const next = await listen(a.handler);
  expect((await a.call('POST', '/pots', { n: 1 })).body).toEqual({ id: 2, n: 1 });
  expect((await a.call('PATCH', '/pots/2', { m: 2 })).body).toEqual({ id: 2, n: 1, m: 2 });
  expect((await b.call('GET', '/pots?m_like=^2')).body).toEqual([{ id: 2, n: 1, m: 2 }]);
  expect(await next(2)).toEqual(['POST /pots/2', 'PATCH /pots/2']);
});
