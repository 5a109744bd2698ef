// A commit that waits for its synchronous standby is on the primary alone, so it must not be reported as done.
import { setTimeout as sleep } from 'node:timers/promises';
import { startCluster } from '../harness/postgres/cluster';
import { connectStore, proxyTo } from '../harness/postgres/stores';
import { until } from '../harness/postgres/until';

const WAITING = `FROM pg_stat_activity WHERE wait_event = 'SyncRep'`;
const UNKNOWN = { code: 'UNAVAILABLE', maybeCommitted: true };
const logger = { warn() {} };
let cluster, url;

beforeAll(async () => {
  cluster = await startCluster();
});
beforeEach(async () => {
  await cluster.standby.start();
  url = await cluster.primary.newDatabase();
});
afterAll(() => cluster?.remove());

async function connectThenLoseStandby(timeoutMs) {
  const db = await connectStore(url, { timeoutMs, lockTimeoutMs: timeoutMs, logger });
  db.kv.set('before', 1);
  await cluster.standby.stop();
  return db;
}

const outcomeOf = (promise) =>
  promise.then(
    () => 'returned',
    ({ code, maybeCommitted }) => ({ code, maybeCommitted }),
  );

const commitWaits = () =>
  until('a commit waits for the standby', async () => (await cluster.primary.query(`SELECT 1 ${WAITING}`)).length > 0);

test.each([
  ['a blocking', async (db) => db.kv.set('key', 1)],
  ['an awaited', (db) => db.transactionAsync(() => db.kv.set('key', 1))],
])('%s write has an unknown outcome while the standby is away, and is found once it is back', async (_, write) => {
  const db = await connectThenLoseStandby(500);
  expect(await outcomeOf(write(db))).toEqual(UNKNOWN);
  expect(db.kv.get('key')).toBeUndefined();

  await cluster.standby.start();
  await until('the handle writes again', async () => {
    return (await outcomeOf(db.transactionAsync(() => db.kv.set('after', 1)))) === 'returned';
  });
  expect(db.kv.get('key')).toBe(1);
});

test('a write returns once the standby is back in time', async () => {
  const db = await connectThenLoseStandby(20_000);
  const outcome = outcomeOf(db.transactionAsync(() => db.kv.set('key', 1)));
  await commitWaits();
  expect(await Promise.race([outcome, sleep(300, 'waiting')])).toBe('waiting');
  await cluster.standby.start();
  expect(await outcome).toBe('returned');
});

// After each of these the commit is visible on the primary, although no standby has it.
test.each([
  ['an administrator cancels the wait', () => cluster.primary.query(`SELECT pg_cancel_backend(pid) ${WAITING}`)],
  ['an administrator ends the session', () => cluster.primary.query(`SELECT pg_terminate_backend(pid) ${WAITING}`)],
  ['the primary restarts', () => cluster.primary.stop('immediate').then(cluster.primary.start)],
])('a write is not reported as done when %s', async (_, interrupt) => {
  const db = await connectThenLoseStandby(3000);
  const outcome = outcomeOf(db.transactionAsync(() => db.kv.set('key', 1)));
  await commitWaits();
  await interrupt();
  expect(await outcome).toEqual(UNKNOWN);
});

test('a compaction whose new connection leads to a standby finds it unavailable, not read-only', async () => {
  const proxy = await proxyTo(url);
  const db = await connectStore(proxy.url, { logger });
  db.kv.set('key', 1);
  await db.refresh();
  await cluster.replicated();
  await proxy.set({ target: cluster.standby.port });
  await expect(db.compact()).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining('standby'),
  });
});
