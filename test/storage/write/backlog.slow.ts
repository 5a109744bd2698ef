import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { compact, open } from '../../../src';
import { DIST, startScript } from '../../harness/support/processes';
import { filesIn, openStore, tempDir } from '../../harness/support/stores';
import { dataFiles, until } from '../../harness/support/probe';

const textIn = (dir) => Object.values(filesIn(dir)).join('');
const journalsIn = (dir) => dataFiles(dir).filter((name) => name.startsWith('journal'));
const bytesIn = (dir) =>
  dataFiles(dir).reduce(
    (sum, name) => sum + (fs.statSync(path.join(dir, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  );

describe('short runs', () => {
  const ENDINGS = {
    close: 'await db.close();',
    'running out of work': '',
    'process.exit': 'process.exit(0);',
    "an exit listener of the program's own": "process.on('exit', () => db.kv.set('last', true)); process.exit(0);",
  };
  const KILL_IN_COMPACTION = `const names = () => require('node:fs').readdirSync(args[0]).join();
    for (const before = names(); names() === before && !before.includes('snapshot'); ) await new Promise(setImmediate);
    process.kill(process.pid, 'SIGKILL');`;
  const run = async (dir, options, body) => {
    const script = `const db = await daybook.open(args[0], ${JSON.stringify(options)}); ${body}`;
    expect((await startScript(script, [dir]).ended).stderr).toBe('');
  };

  test.each(Object.keys(ENDINGS))('one that ends by %s compacts for age', async (ending) => {
    const dir = tempDir();
    const db = await open(dir);
    db.kv.set('secret', 'removed long ago');
    db.kv.delete('secret');
    await db.close();
    // The clock is set a month on.
    const later = 'const now = Date.now; Date.now = () => now() + 30 * 86400000;';
    const script = `const db = await require(args[1]).open(args[0]); db.kv.set('run', 1); ${ENDINGS[ending]}`;
    const preload = path.join(tempDir(), 'later.js');
    fs.writeFileSync(preload, later);
    const env = { ...process.env, NODE_OPTIONS: `--require ${JSON.stringify(preload)}` };
    expect(await startScript(script, [dir, DIST], { env }).ended).toMatchObject({ code: 0, stderr: '' });
    expect(textIn(dir)).not.toContain('removed long ago');
    const { kv } = await openStore(dir);
    expect([kv.get('run'), kv.has('last')]).toEqual([1, ending.includes('listener')]);
  });

  test.each([...Object.entries(ENDINGS).slice(1, 3), ['a kill', KILL_IN_COMPACTION]])(
    'journals do not pile up over runs that end by %s',
    async (_, ending) => {
      const dir = tempDir();
      const db = await open(dir, { compaction: false });
      db.collection('notes').insertMany(Array.from({ length: 20_000 }, (_, n) => ({ _id: n, text: 'x'.repeat(100) })));
      await db.close();
      for (let round = 0; round < 5; round++) {
        await run(dir, {}, `db.kv.increment('runs'); ${ending}`);
        expect(journalsIn(dir).length).toBeLessThanOrEqual(3);
      }
      expect(dataFiles(dir)).toEqual([expect.stringContaining('journal'), expect.stringContaining('snapshot')]);
      expect((await openStore(dir)).kv.get('runs')).toBe(5);
    },
  );

  test('an exit in the middle of a transaction puts none of it into a snapshot', async () => {
    const dir = tempDir();
    const body = `db.kv.set('kept', 'x'.repeat(2000));
      db.transaction(() => { db.kv.set('half', 1); process.exit(0); });`;
    await run(dir, { compaction: { minBytes: 1 } }, body);
    expect((await openStore(dir)).kv.keys()).toEqual(['kept']);
  });

  test('a store that is only opened and closed is left as it is, however old', async () => {
    const dir = tempDir();
    const db = await open(dir);
    db.kv.set('key', 1);
    await db.close();
    const before = filesIn(dir);
    await sleep(20);
    (await open(dir, { compaction: { intervalMs: 10 } }))[Symbol.dispose]();
    expect(filesIn(dir)).toEqual(before);
  });
});

describe('a store that shrinks', () => {
  const text = 'x'.repeat(3000);
  async function large(options) {
    const dir = tempDir();
    const db = await openStore(dir, options);
    db.collection('notes').insertMany(Array.from({ length: 1000 }, (_, n) => ({ _id: n, text, list: [text] })));
    await db.compact();
    expect(bytesIn(dir)).toBeGreaterThan(6_000_000);
    return { db, dir, notes: db.collection('notes') };
  }

  test.each([
    ['clear', ({ notes }) => notes.clear()],
    ['dropCollection', ({ db }) => db.dropCollection('notes')],
    ['removeMany', ({ notes }) => notes.removeMany({ _id: { $gte: 10 } })],
    ['edits', ({ notes }) => notes.updateMany({}, { $unset: { text: true }, $pop: { list: 1 } })],
  ])('by %s compacts by itself', async (_, shrink) => {
    const store = await large();
    shrink(store);
    await until(() => bytesIn(store.dir) < 200_000 && dataFiles(store.dir).length === 2);
    const files = dataFiles(store.dir);
    store.db.kv.set('key', 1);
    await store.db.close();
    expect(dataFiles(store.dir)).toEqual(files);
  });

  test('while a compaction is under way is compacted again', async () => {
    const { db, dir, notes } = await large();
    db.kv.set('key', 1);
    const compaction = db.compact();
    await until(() => journalsIn(dir).length === 2);
    notes.clear();
    await compaction;
    await db.close();
    expect(bytesIn(dir)).toBeLessThan(200_000);
  });

  test('is compacted by the next run, if this one did not', async () => {
    const { db, dir } = await large({ compaction: false });
    db.dropCollection('notes');
    await db.close();
    await (await open(dir)).close();
    expect(bytesIn(dir)).toBeLessThan(1000);
  });

  test('is not one that only replaces its data', async () => {
    const { db, dir, notes } = await large();
    const files = dataFiles(dir);
    notes.updateMany({ _id: { $lt: 700 } }, { $set: { text: 'y'.repeat(3000), list: ['y'.repeat(3000)] } });
    await db.close();
    expect(dataFiles(dir)).toEqual(files);
  });
});

test.each([
  ['its handle', (db) => db.compact()],
  ['a request to its owner', (db, dir) => compact(dir)],
  ['a call on the closed folder', (db, dir) => db.close().then(() => compact(dir))],
])('a store that is compacted by %s keeps no expired value', async (_, run) => {
  const dir = tempDir();
  const db = await openStore(dir);
  const codes = db.collection('codes');
  codes.createIndex('at', { expireAfterMs: 200 });
  db.transaction(() => {
    codes.insertMany(Array.from({ length: 1500 }, () => ({ at: new Date(), code: 'expired secret' })));
    db.kv.set('code', 'expired secret', { ttlMs: 200 });
    db.kv.set('other', 'still good', { ttlMs: 600_000 });
  });
  await until(() => codes.count() === 0 && !db.kv.has('code'));
  await run(db, dir);
  expect(textIn(dir)).not.toContain('expired secret');
  expect(textIn(dir)).toContain('still good');
});
