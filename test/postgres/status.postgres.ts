// What a handle's log says of lasting failures, and trimming between compactions.
import { query } from '../harness/postgres/server';
import { ageCommits, connectStore, newDatabase, proxyTo, testServer } from '../harness/postgres/stores';
import { until } from '../harness/postgres/until';
import { recordingLogger, thrownBy } from '../harness/support/stores';

/* eslint-disable @typescript-eslint/no-require-imports -- The worker thread cannot run from the sources. */
const { Bridge } = require('../../dist/postgres/bundle')['postgres/bridge.js']();
const { workerSettings } = require('../../dist/postgres/bundle')['postgres/options.js']();
const { runSync } = require('../../dist/core')['storage/platform/task.js']();
const { LogStatus } = require('../../dist/core')['storage/status.js']();
/* eslint-enable @typescript-eslint/no-require-imports */

/** A handle that does not poll, and a function that lists its log's problems. */
async function connectWatched(url, options = {}) {
  const clear = jest.spyOn(LogStatus.prototype, 'clear');
  const db = await connectStore(url, { pollMs: false, timeoutMs: 2000, logger: recordingLogger(), ...options });
  const [status] = clear.mock.contexts as (typeof LogStatus)[];
  clear.mockRestore();
  return { db, problems: () => status.problems.map(({ code, isFailing }) => [code, isFailing]) };
}

test.each([
  ['a write', async (db) => db.kv.set('a', 1)],
  ['a refresh', (db) => db.refresh()],
])('a database out of reach shows from %s that fails until one that works', async (_, use) => {
  const { db, problems } = await connectWatched(await newDatabase());
  const server = await testServer();
  await server.stop();
  await expect(use(db)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  expect(problems()).toEqual([['UNAVAILABLE', true]]);
  await server.start();
  await until('it works', () =>
    use(db).then(
      () => true,
      () => false,
    ),
  );
  expect(problems()).toEqual([]);
});

test('a store that is gone shows until it is back', async () => {
  const url = await newDatabase();
  const { db, problems } = await connectWatched(url);
  await query(url, "UPDATE daybookdb_stores SET name = name || '!'");
  expect([thrownBy(() => db.kv.set('a', 1)).code, problems()]).toEqual(['NOT_A_STORE', [['NOT_A_STORE', true]]]);
  await query(url, "UPDATE daybookdb_stores SET name = rtrim(name, '!')");
  db.kv.set('a', 1);
  expect(problems()).toEqual([]);
});

test('damage shows until a snapshot leads past it', async () => {
  const url = await newDatabase();
  const proxy = await proxyTo(url);
  const { db, problems } = await connectWatched(proxy.url);
  const writer = await connectStore(url);
  // Without its connection, the handle gets no hint of the commit while that is still sound.
  await proxy.cutAll('reset');
  writer.kv.set('a', 1);
  await query(url, "UPDATE daybookdb_commits SET data = 'x'");
  await expect(db.refresh()).rejects.toMatchObject({ code: 'CORRUPT' });
  expect(problems()).toEqual([['CORRUPT', true]]);
  await writer.compact();
  await db.refresh();
  expect([problems(), db.kv.get('a')]).toEqual([[], 1]);
});

test('failing compactions show until one succeeds', async () => {
  const url = await newDatabase();
  const { db, problems } = await connectWatched(url, { compaction: { minBytes: 600 } });
  await query(url, 'ALTER TABLE daybookdb_snapshots ADD CONSTRAINT refuse CHECK (false)');
  db.kv.set('text', 'x'.repeat(700));
  await until('one has failed', () => problems().length > 0);
  expect(problems()).toEqual([['COMPACTION_FAILING', false]]);
  await query(url, 'ALTER TABLE daybookdb_snapshots DROP CONSTRAINT refuse');
  await db.compact();
  expect(problems()).toEqual([]);
});

test('a trim removes the old commits that the snapshot covers, and no others', async () => {
  const url = await newDatabase();
  const db = await connectStore(url, { compaction: false });
  db.kv.set('a', 1);
  await db.compact();
  db.kv.set('b', 2);
  await ageCommits(url);
  const bridge = new Bridge(workerSettings(url, {}));
  try {
    runSync(bridge.call('trim'));
  } finally {
    runSync(bridge.close());
  }
  expect(await query(url, 'SELECT seq::int FROM daybookdb_commits')).toEqual([{ seq: 2 }]);
  expect((await connectStore(url)).digest()).toBe(db.digest());
});
