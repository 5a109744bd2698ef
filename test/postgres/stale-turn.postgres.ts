// A call may join a turn that read the head before the call began. If that turn has lost its lock, the head is stale.
import { connectStore, newDatabase, proxyTo, testServer } from '../harness/postgres/stores';
import { until } from '../harness/postgres/until';

const HOLDERS = `FROM pg_locks WHERE locktype = 'advisory' AND granted`;
const options = { pollMs: false, logger: { warn() {} } };

test.each([
  ['a blocking', async (db, read) => db.transaction(read)],
  ['an awaited', (db, read) => db.transactionAsync(read)],
])('%s transaction that only reads never misses a write that had returned', async (_, transact) => {
  const [server, url] = [await testServer(), await newDatabase()];
  const proxy = await proxyTo(url);
  const [db, other] = [await connectStore(proxy.url, options), await connectStore(url, options)];
  db.kv.set('key', 'old');

  // The lock is granted and lost again while the reply is on its way.
  await proxy.set({ delayMs: 2000 });
  const earlier = db.transactionAsync(() => undefined).catch(() => undefined);
  await until('the lock is granted', async () => (await server.query(`SELECT 1 ${HOLDERS}`)).length > 0);
  await server.query(`SELECT pg_terminate_backend(pid) ${HOLDERS}`);
  other.kv.set('key', 'new');
  await proxy.set({ delayMs: 0 });

  const outcome = await transact(db, () => db.kv.get('key')).catch(({ code }) => code);
  expect(['new', 'LOCK_LOST']).toContain(outcome);
  await earlier;
});
