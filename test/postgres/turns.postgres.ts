// Turns under faults: lost replies, outages, holders that stop, and blocking writes in the middle of awaited ones.
import { setTimeout as sleep } from 'node:timers/promises';
import { scriptArgs, start } from '../harness/support/processes';
import { recordingLogger, thrownBy } from '../harness/support/stores';
import { query, startServer, withPort } from '../harness/postgres/server';
import { ageCommits, connectStore, newDatabase, proxyTo, testServer } from '../harness/postgres/stores';
import { until } from '../harness/postgres/until';

const APPEND = 'INSERT INTO daybookdb_commits';
const busyFor = (ms) => {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
};
const isUp = (db) =>
  db.refresh().then(
    () => true,
    () => false,
  );
const lockHolders = (url) =>
  query(url, `SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted`).then((rows) => rows.length);

/** A handle behind a proxy that has made one write, and another that goes straight to the server. */
async function pair(options = {}) {
  const url = await newDatabase();
  const [proxy, logger] = [await proxyTo(url), recordingLogger()];
  const db = await connectStore(proxy.url, { timeoutMs: 600, pollMs: false, logger, ...options });
  const other = await connectStore(url, { pollMs: false, logger });
  db.kv.set('n', 0);
  // Nothing is then under way in the background.
  await db.refresh();
  return { url, proxy, db, other, logger };
}

/** Another process, with `db` connected. */
function instance(url, options, body) {
  const connect = `const db = await require(args[1]).connect(args[0], ${JSON.stringify(options)});`;
  return start(process.execPath, scriptArgs(connect + body, [url, require.resolve('../../dist/postgres')]));
}

const WAYS = [
  ['blocking', async (db, action) => db.transaction(action)],
  ['awaited', (db, action) => db.transactionAsync(action)],
];

describe.each(WAYS)('a %s write', (_, transact) => {
  test.each([
    ['its reply is lost', { deliver: true }],
    ['its reply never comes', { deliver: true, mode: 'silent' }],
    ['it is cut in the middle', { bytes: 100 }],
    ['it is cut in the middle, and the server is not told', { bytes: 100, mode: 'silent' }],
    ['it arrives after the connection broke', { hold: true, releaseAfterMs: 250 }],
  ])('is committed exactly once when %s', async (_case, cut) => {
    const { proxy, db, other } = await pair();
    await proxy.cutAfter({ match: APPEND, ...cut });
    const action = jest.fn(() => db.kv.increment('n'));
    expect(await transact(db, action)).toBe(1);
    expect([action.mock.calls.length, (await proxy.stats()).armed, other.kv.increment('n')]).toEqual([1, 0, 2]);
  });

  test('has maybeCommitted when its reply is lost and the server stays away, and needs no reopening', async () => {
    const { proxy, db } = await pair();
    await proxy.cutAfter({ match: APPEND, deliver: true, after: { refuse: true } });
    const failure = await transact(db, () => db.kv.increment('n')).catch((error) => error);
    expect([failure.code, failure.maybeCommitted, db.kv.get('n')]).toEqual(['UNAVAILABLE', true, 0]);
    await proxy.set({ refuse: false });
    await until('the server is back', () => isUp(db));
    expect(await transact(db, () => db.kv.increment('n'))).toBe(2);
  });

  test('that the server refuses changes nothing, and says so', async () => {
    const { url, db } = await pair();
    await query(url, 'ALTER TABLE daybookdb_commits ADD CONSTRAINT few CHECK (seq < 2)');
    const failure = await transact(db, () => db.kv.increment('n')).catch((error) => error);
    expect([failure.code, failure.maybeCommitted, db.kv.get('n')]).toEqual(['IO_ERROR', false, 0]);
    await query(url, 'ALTER TABLE daybookdb_commits DROP CONSTRAINT few');
    expect(await transact(db, () => db.kv.increment('n'))).toBe(1);
  });

  test('of several rows is whole after a cut between them', async () => {
    const { url, proxy, db, other } = await pair({ compaction: false, timeoutMs: 3000 });
    await proxy.cutAfter({ bytes: 2_000_000 });
    const documents = Array.from({ length: 3500 }, (_doc, _id) => ({ _id, text: 'é'.repeat(500) }));
    await transact(db, () => db.collection('c').insertMany(documents));
    const rows = await query(url, 'SELECT length(data) AS size FROM daybookdb_commits WHERE seq = 2 ORDER BY part');
    expect(rows.map(({ size }) => size)).toEqual([2 ** 20, 2 ** 20, 2 ** 20, expect.any(Number)]);
    expect([(await proxy.stats()).armed, other.transaction(() => other.digest())]).toEqual([0, db.digest()]);
  });

  test('keeps the lock through a callback that takes longer than timeoutMs', async () => {
    const { url, db } = await pair();
    const rival = instance(
      url,
      {},
      `console.log('ready'); require('fs').readFileSync(0); console.log(db.kv.increment('n'));`,
    );
    await rival.printed('ready');
    const slow = () => {
      rival.child.stdin.destroy();
      busyFor(2000);
      return db.kv.increment('n');
    };
    expect([await transact(db, slow), (await rival.ended).stdout]).toEqual([1, 'ready\n2\n']);
  });
});

test('with the server down, reads go on, one write waits, the next fails at once, and all resumes', async () => {
  const [server, url] = [await testServer(), await newDatabase()];
  const proxy = await proxyTo(url);
  const db = await connectStore(proxy.url, { timeoutMs: 3000, pollMs: false, logger: recordingLogger() });
  db.kv.set('n', 1);
  await server.stop();
  const action = jest.fn();
  const tries = async () => (await proxy.stats()).accepted;
  const before = await tries();
  expect(thrownBy(() => db.transaction(action))).toMatchObject({ code: 'UNAVAILABLE', maybeCommitted: false });
  const afterFirst = await tries();
  for (let i = 0; i < 50; i++) expect(thrownBy(() => db.transaction(action)).code).toBe('UNAVAILABLE');
  // The first write kept trying. The fifty did not: only the probe connects meanwhile.
  expect([afterFirst - before > 1, (await tries()) - afterFirst < 25]).toEqual([true, true]);
  await expect(db.refresh()).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  expect([db.kv.get('n'), action.mock.calls.length]).toEqual([1, 0]);
  await server.start();
  await until('the probe succeeds', () => isUp(db));
  expect(db.kv.increment('n')).toBe(2);
});

describe('a holder in another process', () => {
  const hold = `try { db.transaction(() => { db.kv.set('n', -1); console.log('holding'); require('fs').readFileSync(0); }); }
    catch ({ code, maybeCommitted }) { console.log(code, maybeCommitted, db.kv.get('n'), db.kv.increment('n')); }`;

  test('keeps others waiting until lockTimeoutMs, and frees the lock at once when killed', async () => {
    const { url, db } = await pair({ lockTimeoutMs: 700 });
    const holder = instance(url, { timeoutMs: 600_000 }, hold);
    await holder.printed('holding');
    expect(thrownBy(() => db.kv.increment('n')).code).toBe('LOCKED');
    await expect(db.transactionAsync(() => db.kv.increment('n'))).rejects.toMatchObject({ code: 'LOCKED' });
    holder.child.kill('SIGKILL');
    expect(db.kv.increment('n')).toBe(1);
  });

  test('is evicted when stopped, gets LOCK_LOST even if the log was trimmed meanwhile, and goes on', async () => {
    const { url, other } = await pair();
    const holder = instance(url, { timeoutMs: 500, pollMs: false }, hold);
    await holder.printed('holding');
    holder.child.kill('SIGSTOP');
    expect(other.kv.increment('n')).toBe(1);
    await ageCommits(url);
    await other.compact();
    expect(await query(url, 'SELECT seq FROM daybookdb_commits')).toEqual([]);
    holder.child.stdin.end();
    holder.child.kill('SIGCONT');
    expect((await holder.ended).stdout).toBe('holding\nLOCK_LOST false 0 2\n');
  });
});

test('under the lock only plain messages are sent, and little is read, however far behind the handle is', async () => {
  const { proxy, db, other } = await pair({ compaction: false, timeoutMs: 5000 });
  // Parse, which begins every message with parameters, as pg sends it: 'P', a length, and no name.
  await proxy.cutAfter({ match: /^P\0[^]{3}\0/ });
  other.collection('c').insertMany(Array.from({ length: 6000 }, () => ({ text: 'x'.repeat(1000) })));
  expect(db.kv.increment('n')).toBe(1);
  expect([db.collection('c').count(), (await proxy.stats()).armed]).toEqual([6000, 1]);

  // A holder that stops reading is evicted only if all that it was sent fits in the buffers.
  await proxy.disarm();
  await proxy.cutAfter({ direction: 'toClient', match: 'pg_advisory_xact_lock', bytes: 100_000 });
  other.collection('c').insertMany(Array.from({ length: 6000 }, () => ({ text: 'y'.repeat(1000) })));
  expect([db.kv.increment('n'), (await proxy.stats()).armed]).toEqual([2, 1]);
});

test('a writer gets its turn beside others whose every commit is too large to be read under the lock', async () => {
  const { url, db } = await pair({ timeoutMs: 5000, compaction: false });
  const body = `console.log('writing'); for (let i = 0; i < 3000; i++) db.kv.set('large', 'x'.repeat(40_000) + i);`;
  const rivals = [0, 1].map(() => instance(url, { compaction: false }, body));
  await Promise.all(rivals.map(({ printed }) => printed('writing')));
  for (let i = 1; i <= 5; i++) expect(db.kv.increment('n')).toBe(i);
  expect(rivals.map(({ child }) => child.exitCode)).toEqual([null, null]);
});

describe('during an awaited turn', () => {
  test('no read and no watcher sees its write until it is confirmed', async () => {
    const { proxy, db } = await pair({ timeoutMs: 5000 });
    const heard = [];
    db.watch(({ changes }) => heard.push(changes[0].after));
    await proxy.set({ delayMs: 300 });
    const action = jest.fn(() => db.kv.increment('n'));
    const result = db.transactionAsync(action);
    await until('the callback has run', () => action.mock.calls.length > 0);
    expect([db.kv.get('n'), db.seq, heard]).toEqual([0, 1, []]);
    expect([await result, db.kv.get('n'), db.seq, heard]).toEqual([1, 1, 2, [1]]);
  });

  test('a blocking write takes over its request for the lock, or waits for its append', async () => {
    const { proxy, db } = await pair({ timeoutMs: 5000 });
    await proxy.set({ delayMs: 200 });
    const action = jest.fn(() => db.kv.increment('n'));
    const first = db.transactionAsync(action);
    await sleep(30);
    expect([db.kv.increment('n'), await first]).toEqual([1, 2]);
    const second = db.transactionAsync(action);
    await until('the callback has run', () => action.mock.calls.length === 2);
    expect([db.kv.increment('n'), await second, action.mock.calls.length]).toEqual([4, 3, 2]);
  });

  test('a lock that the busy thread does not take up goes to the others', async () => {
    const { url, proxy, db, other } = await pair({ timeoutMs: 600_000 });
    await proxy.set({ delayMs: 400 });
    const result = db.transactionAsync(() => db.kv.increment('n'));
    await until('the lock is granted', () => lockHolders(url));
    expect([other.kv.increment('n'), await result]).toEqual([1, 2]);
  });
});

test.each([
  ['blocking', "try { db.kv.increment('n'); } catch (error) { console.log(error.code); }"],
  ['awaited', "await db.transactionAsync(() => db.kv.increment('n')).catch((error) => console.log(error.code));"],
])('a %s write outlives the death of the worker thread, and the next starts another', async (_, write) => {
  const body = `const threads = require('worker_threads'); const workers = [];
    threads.Worker = class extends threads.Worker { constructor(...all) { super(...all); workers.push(this); } };
    const db = await require(args[1]).connect(args[0], { timeoutMs: 500, pollMs: false });
    db.kv.set('n', 0);
    await new Promise(setImmediate);
    ${write.replace("db.kv.increment('n')", "db.transaction(() => { void workers[0].terminate(); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300); db.kv.increment('n'); })")}
    console.log(db.kv.increment('n'), workers.length);`;
  const { ended } = start(
    process.execPath,
    scriptArgs(body, [await newDatabase(), require.resolve('../../dist/postgres')]),
  );
  expect(await ended).toMatchObject({ code: 0, stdout: 'UNAVAILABLE\n1 2\n' });
});

test("a machine whose clock runs fast does not expire anyone's keys", async () => {
  const { url, db } = await pair();
  db.kv.set('session', 1, { ttlMs: 3_600_000 });
  const body = `const now = Date.now; Date.now = () => now() + 86_400_000;
    const db = await require(args[1]).connect(args[0]); console.log(db.kv.get('session')); db.kv.increment('n');`;
  const { stdout } = await start(process.execPath, scriptArgs(body, [url, require.resolve('../../dist/postgres')]))
    .ended;
  db.kv.set('brief', 1, { ttlMs: 30 });
  await sleep(100);
  expect([stdout, db.kv.entries()]).toEqual([
    '1\n',
    [
      ['n', 1],
      ['session', 1],
    ],
  ]);
});

test('when the address moves to a new primary while the old one still answers, reads follow the writes', async () => {
  const [oldUrl, moved] = [await newDatabase(), await startServer()];
  try {
    const [proxy, logger] = [await proxyTo(oldUrl), recordingLogger()];
    const db = await connectStore(proxy.url, { logger, pollMs: false });
    const newUrl = withPort(oldUrl, moved.port);
    await moved.query(`CREATE DATABASE ${new URL(oldUrl).pathname.slice(1)}`);
    await moved.query(`ALTER ROLE postgres PASSWORD '${new URL(oldUrl).password}'`);
    await (await connectStore(newUrl)).close();
    const [{ header, tip }] = await query(oldUrl, 'SELECT header, tip FROM daybookdb_stores');
    await query(newUrl, 'UPDATE daybookdb_stores SET header = $1, tip = $2', [header, tip]);
    await proxy.set({ target: moved.port });
    db.kv.set('a', 1);
    await db.refresh();
    expect([db.kv.get('a'), logger.warnings.filter((text) => text.includes('lost'))]).toEqual([1, []]);
    await db.close();
  } finally {
    await moved.remove();
  }
});

test('with pollMs: false, a write after a broken connection makes the handle listen again', async () => {
  const { proxy, db, other } = await pair();
  await db.refresh();
  await proxy.cutAll('reset');
  db.kv.increment('n');
  other.kv.increment('n');
  await until('the commit arrives', () => db.kv.get('n') === 2);
});
