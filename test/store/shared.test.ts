import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { open } from '../../src';
import { DIST, startScript } from '../harness/support/processes';
import { filesIn, openStore, tempDir, thrownBy } from '../harness/support/stores';

const shared = { shared: true };
const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

async function twoHandles(options = shared) {
  const dir = tempDir();
  return [await openStore(dir, shared), await openStore(dir, options), dir];
}

async function inProcess(body, dir) {
  expect(await startScript(body, [dir]).ended).toMatchObject({ code: 0, stderr: '' });
}

async function inThread(body, dir) {
  const source = `const daybook = require(${JSON.stringify(DIST)}), args = [${JSON.stringify(dir)}];
    (async () => { ${body} })();`;
  expect(await once(new Worker(source, { eval: true }), 'exit')).toEqual([0]);
}

afterEach(() => jest.restoreAllMocks());

test('processes and threads together lose no update, repeat no number, and migrate once', async () => {
  const dir = tempDir();
  const body = `const migrations = [{ name: 'first', up(db) {
      db.kv.increment('migrated');
      db.collection('claims').createIndex('n', { unique: true });
    } }];
    const db = await daybook.open(args[0], { shared: true, migrations });
    db.kv.increment('arrived');
    while (db.kv.get('arrived') < 4) await new Promise((resolve) => setTimeout(resolve, 1));
    for (let n = 1; n <= 100; n++) {
      db.transaction(() => db.kv.set('total', (db.kv.get('total') ?? 0) + 1));
      db.collection('tickets', { ids: 'increment' }).insert({ number: db.nextSequence('numbers') });
      try { db.collection('claims').insert({ n }); } catch (error) { if (error.code !== 'DUPLICATE_KEY') throw error; }
      if (n === 50) await db.compact();
    }
    await db.close();`;
  await Promise.all([inProcess, inProcess, inThread, inThread].map((run) => run(body, dir)));
  const db = await openStore(dir);
  const values = (name, field) =>
    db
      .collection(name)
      .find({}, { sort: { [field]: 1 } })
      .map((each) => each[field]);
  expect([db.kv.get('total'), db.kv.get('migrated')]).toEqual([400, 1]);
  expect(db.collection('tickets').ids()).toEqual(upTo(400));
  expect(values('tickets', 'number')).toEqual(upTo(400));
  expect(values('claims', 'n')).toEqual(upTo(100));
});

test('what one handle set to expire expires for the other, and frees its unique value', async () => {
  const [first, second] = await twoHandles();
  first.collection('codes').createIndex('at', { expireAfterMs: 60_000 });
  first.collection('codes').createIndex('code', { unique: true });
  first.collection('codes').insert({ _id: 'old', code: 7, at: new Date() });
  first.kv.set('key', 1, { ttlMs: 60_000 });
  expect(thrownBy(() => second.collection('codes').insert({ code: 7 })).code).toBe('DUPLICATE_KEY');
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
  expect(second.kv.get('key')).toBeUndefined();
  second.collection('codes').insert({ _id: 'new', code: 7 });
  expect(first.collection('codes').ids()).toEqual(['new']);
});

describe.each([
  ['shared', shared],
  ['read-only', { readOnly: true }],
])('a %s handle', (_, options) => {
  test('sees each commit as soon as it has returned, across compactions', async () => {
    const [writer, reader] = await twoHandles(options);
    for (const n of upTo(9)) {
      writer.kv.set('n', n);
      expect(reader.kv.get('n')).toBe(n);
      if (n % 3 === 0) await writer.compact();
    }
  });

  test('reports the commits of a process and a thread in order, without any read', async () => {
    const [, reader, dir] = await twoHandles(options);
    const seen = [];
    const heard = new Promise((resolve) =>
      reader.watch(({ seq, changes }) => seen.push([seq, changes[0].after]) === 40 && resolve()),
    );
    const body = `const db = await daybook.open(args[0], { shared: true });
      for (let n = 0; n < 20; n++) db.kv.increment('n');
      await db.close();`;
    await Promise.all([inProcess(body, dir), inThread(body, dir), heard]);
    expect(seen).toEqual(upTo(40).map((n) => [n, n]));
  });

  test('keeps no process alive by watching', async () => {
    const [, , dir] = await twoHandles();
    await inProcess(`(await daybook.open(args[0], ${JSON.stringify(options)})).watch(() => {});`, dir);
  });
});

test('a read-only handle refuses writes and changes no byte', async () => {
  const [writer, reader, dir] = await twoHandles({ readOnly: true });
  writer.kv.set('n', 1);
  const before = filesIn(dir);
  const writes = [() => reader.kv.set('n', 2), () => reader.collection('a').insert({}), () => reader.nextSequence('a')];
  for (const write of writes) expect(thrownBy(write).code).toBe('READ_ONLY');
  await expect(reader.compact()).rejects.toMatchObject({ code: 'READ_ONLY' });
  expect(filesIn(dir)).toEqual(before);
});

test.each([
  [true, /is open as shared in this process/],
  [false, /does not share it.*shared: true/],
])('a store open with shared: %s refuses the other kind of open until it is closed', async (isShared, message) => {
  const dir = tempDir();
  const db = await openStore(dir, { shared: isShared });
  const other = { shared: !isShared, lockTimeoutMs: 30 };
  await expect(open(dir, other)).rejects.toMatchObject({ code: 'LOCKED', message: expect.stringMatching(message) });
  db.kv.set('n', 1);
  await db.close();
  expect((await openStore(dir, other)).kv.get('n')).toBe(1);
});

test('inside a transaction, a write on a second handle is LOCKED without waiting for the timeout', async () => {
  const [first, second] = await twoHandles({ shared: true, lockTimeoutMs: 3_600_000 });
  first.transaction(() => {
    first.kv.set('n', 1);
    expect(second.kv.get('n')).toBeUndefined();
    const message = expect.stringContaining('another handle');
    expect(thrownBy(() => second.kv.set('n', 5))).toMatchObject({ code: 'LOCKED', message });
  });
  expect(second.kv.increment('n')).toBe(2);
});
