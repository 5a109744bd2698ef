// A store behind PgBouncer in transaction mode, where LISTEN succeeds and hears nothing.
import { setTimeout as sleep } from 'node:timers/promises';
import { startPgBouncer } from '../harness/postgres/pgbouncer';
import { connectStore, newDatabase, testServer } from '../harness/postgres/stores';
import { until } from '../harness/postgres/until';

let bouncer;

beforeAll(async () => {
  bouncer = await startPgBouncer(await testServer(), { poolSize: 2 });
});
afterAll(() => bouncer?.remove());

async function watch(url, pollMs) {
  const db = await connectStore(bouncer.urlFor(url), { pollMs });
  const seen = [];
  db.watch(({ seq }) => seen.push(seq));
  return { db, seen };
}

test("polling alone brings a watcher the others' commits", async () => {
  const url = await newDatabase();
  const polling = await watch(url, 50);
  const waiting = await watch(url, false);
  // The writer goes around the pooler, so no notification can reach a client that is borrowing a connection.
  const writer = await connectStore(url);
  await sleep(200);
  for (const key of ['a', 'b', 'c']) writer.kv.set(key, 1);

  await until('the watcher has heard', () => polling.seen.length >= 3);
  expect(polling.seen).toEqual([1, 2, 3]);
  await sleep(300);
  expect(waiting.seen).toEqual([]);
  await waiting.db.refresh();
  expect(waiting.seen).toEqual([1, 2, 3]);
});

test("a turn leaves no setting or lock on the pooler's connections", async () => {
  const url = bouncer.urlFor(await newDatabase());
  const server = await testServer();
  const db = await connectStore(url, { pollMs: false });
  db.kv.set('a', 1);
  await db.transactionAsync(() => db.kv.set('b', 1));

  const changed = `SELECT name FROM pg_settings WHERE source = 'session' AND name ~ 'timeout|synchronous'`;
  expect(await server.query(changed, [], url)).toEqual([]);
  expect(await server.query(`SELECT 1 FROM pg_locks WHERE locktype = 'advisory'`)).toEqual([]);
});
