import fs from 'node:fs';
import path from 'node:path';
import { open, openMemory, verify } from '../../../src';
import { openStore, tempDir } from '../../harness/support/stores';

const PERIOD_MS = 1_000_000;
const KEEP = { keepHistoryMs: PERIOD_MS, compaction: false as const };

const named = (dir, kind) => fs.readdirSync(dir).filter((name) => name.startsWith(`${kind}-`));
const textOf = (dir, name) => fs.readFileSync(path.join(dir, name), 'utf8');
const journalTimes = (dir) => named(dir, 'journal').map((name) => JSON.parse(textOf(dir, name).split('\n')[0]).time);
const holds = (dir, text) =>
  [...named(dir, 'journal'), ...named(dir, 'snapshot')].some((name) => textOf(dir, name).includes(text));

/** Stops the clock, and returns how to move it. */
function setClock() {
  let nowMs = Date.now();
  jest.spyOn(Date, 'now').mockImplementation(() => nowMs);
  return (ms) => {
    nowMs += ms;
  };
}

async function valueAt(dir, at) {
  const past = await open(dir, { at });
  const value = past.kv.get('round');
  await past.close();
  return value;
}

afterEach(() => jest.restoreAllMocks());

test('five periods and 50 compactions keep three snapshots, two periods of journals, and every recent point', async () => {
  const pass = setClock();
  const dir = tempDir();
  const db = await openStore(dir, KEEP);
  const points = [];
  for (let round = 0; round < 50; round++) {
    pass(PERIOD_MS * [0.02, 0.19, 0.09][round % 3]);
    db.kv.set('round', round);
    points.push({ round, seq: db.seq, time: Date.now() });
    await db.compact();
    expect(named(dir, 'snapshot').length).toBeLessThanOrEqual(3);
    expect(Date.now() - Math.min(...journalTimes(dir))).toBeLessThanOrEqual(2 * PERIOD_MS);
    const recent = points.filter(({ time }) => time >= Date.now() - PERIOD_MS);
    for (const point of round % 25 === 24 ? recent : [recent[0]])
      expect(await valueAt(dir, round % 2 ? point.seq : new Date(point.time))).toBe(point.round);
  }
  expect(await verify(dir)).toMatchObject({ ok: true, warnings: [] });
  const commits = db.history();
  const { value: first } = await commits.next();
  await commits.return();
  expect(db.stats()).toMatchObject({ keepHistoryMs: PERIOD_MS, earliestCommit: first.seq });
});

test('a snapshot from a clock that was far ahead does not make history grow for good', async () => {
  const pass = setClock();
  const dir = tempDir();
  const db = await openStore(dir, KEEP);
  for (const periods of [100, -100, 0.6, 0.6, 0.6, 0.6, 0.6]) {
    pass(PERIOD_MS * periods);
    db.kv.increment('round');
    await db.compact();
  }
  expect(named(dir, 'journal').length).toBeLessThanOrEqual(4);
});

test('the snapshot behind a missing journal stays, since nothing else leads to its commits', async () => {
  const dir = tempDir();
  const db = await openStore(dir, KEEP);
  for (let round = 1; round <= 4; round++) {
    db.kv.set('round', round);
    await db.compact();
    if (round === 1) fs.rmSync(path.join(dir, 'journal-1.jsonl'));
  }
  expect(await valueAt(dir, 3)).toBe(2);
});

test.each([false, true])('dropHistory erases what a compaction keeps (shared: %s)', async (shared) => {
  const dir = tempDir();
  const db = await openStore(dir, { ...KEEP, shared });
  db.kv.set('key', 'a secret');
  await db.compact();
  db.kv.set('key', 'harmless');
  const kept = await db.compact();
  const { snapshot, journal, total } = db.stats().bytes;
  expect([kept.historyBytes, holds(dir, 'a secret')]).toEqual([total - snapshot - journal, true]);

  const [, erased] = await Promise.all([db.compact(), db.compact({ dropHistory: true }), db.compact()]);
  expect(erased).toEqual({ bytesBefore: total, bytesAfter: snapshot + journal });
  expect(holds(dir, 'a secret')).toBe(false);
  expect(db.stats()).toMatchObject({ keepHistoryMs: PERIOD_MS, earliestCommit: undefined });

  db.kv.set('key', 'kept again');
  await db.compact();
  expect([db.stats().earliestCommit, (await verify(dir)).ok]).toEqual([db.seq, true]);
});

test('dropHistory names the side files and replaced folders, and leaves them', async () => {
  const dir = tempDir();
  const db = await openStore(dir, KEEP);
  const others = [path.join(dir, 'cut-1-abc.bin'), path.join(dir, 'replaced-1')];
  fs.writeFileSync(others[0], 'torn');
  fs.mkdirSync(others[1]);
  expect((await db.compact({ dropHistory: true })).notErased).toEqual(others);
  expect(others.filter((each) => fs.existsSync(each))).toEqual(others);
});

test('compact checks its options, and passes over what a scheduler hands it', async () => {
  const db = openMemory();
  await expect(db.compact({ dropHistroy: true } as never)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  for (const given of [new Date(), { dropHistory: true }])
    expect(await db.compact(given as never)).toEqual({ bytesBefore: 0, bytesAfter: 0 });
});
