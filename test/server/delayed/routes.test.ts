import { setTimeout as sleep } from 'node:timers/promises';
import { openStore, tempDir } from '../../harness/support/stores';
import { serve } from '../../harness/support/serving';

const NEVER = { asyncDelayMs: 3_600_000 };

async function start(options) {
  const dir = tempDir();
  const db = await openStore(dir);
  db.collection('users').insert({ _id: 1, name: 'Ann' });
  const { url, handler } = await serve(db, { asyncDelayMs: 1, ...options });
  const send = (method, path, body, headers) =>
    fetch(url + path, {
      method,
      body: JSON.stringify(body),
      headers: { 'content-type': 'application/json', ...headers },
    });
  return { db, dir, url, handler, send };
}

const look = (accepted, method = 'GET') => fetch(accepted.headers.get('location'), { method, redirect: 'manual' });

async function ended(accepted) {
  expect(accepted.status).toBe(202);
  for (;;) {
    const response = await look(accepted);
    if (response.status !== 200) return response;
    await sleep(2);
  }
}

test('each kind of write runs as a job, which then leads to the document', async () => {
  const { db, url, send } = await start({ apiPrefix: '/v1/data', asyncPrefix: '/later' });
  const mergePatch = { 'content-type': 'application/merge-patch+json' };
  for (const [request, stored] of [
    [['POST', '/later/users', { id: 'a/b', n: 1 }], { _id: 'a/b', n: 1 }],
    [['PUT', '/later/users/a%2Fb', { m: 2 }], { _id: 'a/b', m: 2 }],
    [['PATCH', '/later/users/a%2Fb', { n: 3 }, mergePatch], { _id: 'a/b', m: 2, n: 3 }],
    [['DELETE', '/later/users/a%2Fb'], undefined],
  ]) {
    const response = await ended(await send(...request));
    expect(response.status).toBe(303);
    expect(new URL(response.headers.get('location'), url).href).toBe(`${url}/v1/data/users/a%2Fb`);
    expect(db.collection('users').get('a/b')).toEqual(stored);
  }
});

test('a job that failed answers with the status and cause of its write', async () => {
  const { send } = await start();
  const taken = await ended(await send('POST', '/async/users', { id: 1 }));
  expect([taken.status, await taken.json()]).toMatchObject([409, { state: 'failed', error: 'The id 1 is taken.' }]);
  expect((await ended(await send('PUT', '/async/users/1', {}, { 'if-match': '"stale"' }))).status).toBe(412);
});

test('a forgotten job is unknown, and its write still happens', async () => {
  const { db, dir, send } = await start(NEVER);
  const accepted = await send('DELETE', '/async/users/1');
  expect(await (await look(accepted)).json()).toEqual({ state: 'running' });
  expect(db.collection('users').has(1)).toBe(true);
  expect((await look(accepted, 'DELETE')).status).toBe(204);
  expect((await look(accepted)).status).toBe(404);
  expect((await look(accepted, 'DELETE')).status).toBe(404);
  await db.close();
  expect((await openStore(dir)).collection('users').has(1)).toBe(false);
});

test('a clean shutdown runs the waiting jobs in order', async () => {
  const { db, dir, handler, send } = await start(NEVER);
  await send('POST', '/async/users', { id: 2, step: 1 });
  await send('PUT', '/async/users/2', { step: 2 });
  handler.close();
  await db.close();
  expect((await openStore(dir)).collection('users').get(2)).toEqual({ _id: 2, step: 2 });
});

test('closing only the handler runs them too', async () => {
  const { db, handler, send } = await start(NEVER);
  await send('DELETE', '/async/users/1');
  const committed = new Promise((resolve) => db.watch(resolve));
  handler.close();
  expect(await committed).toMatchObject({ changes: [{ type: 'remove', id: 1 }] });
});

test('read-only mode accepts no job', async () => {
  const { send } = await start({ readOnly: true });
  expect((await send('POST', '/async/users', {})).status).toBe(403);
});
