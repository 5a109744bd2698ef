import fs from 'node:fs';
import fc from 'fast-check';
import { contentOf, KEYS, revertInModel } from '../../harness/model/revert-model';
import { openStore, recordingLogger, tempDir } from '../../harness/support/stores';

const SEEDS = 8;
const STEPS = 45;
const NAMES = ['a', 'b', 'c'];
const HOUR = 3_600_000;

let now;
beforeEach(() => {
  now = Date.now();
  jest.spyOn(Date, 'now').mockImplementation(() => now);
});
afterEach(() => jest.restoreAllMocks());

function picker(seed) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 3000 });
  return (...choices) => choices[numbers.pop() % choices.length];
}

function writeAtRandom(db, pick) {
  const name = pick('a', 'a', 'b', 'c');
  const items = db.collection(name, { timestamps: name !== 'c' });
  const [id, key, n] = [pick(1, 2, 3, 'x'), pick('k', 'l'), pick(1, 2, 3)];
  const path = pick('n', 'email', 'p.x', 'p.y', 'p.q.z');
  const insert = () => items.insert({ _id: id, email: pick(1, 2, 3), tags: [n], p: { x: n, q: {} } });
  const change = () => pick({ $set: { [path]: n } }, { $unset: { [path]: true } }, { $push: { tags: { n } } });
  pick(
    insert,
    insert,
    insert,
    () => items.updateMany({ _id: id }, change()),
    () => items.updateMany({}, change()),
    () => items.updateMany({}, change()),
    () => items.remove(id),
    () => db.kv.set(key, { x: n, y: pick(1, 2) }, pick({}, { ttlMs: 4000 }, { ttlMs: 60_000 })),
    () => pick(0, 1) && db.kv.delete(key),
  )();
}

/** Writes at random, and returns what the model needs to know of each commit. */
async function makeHistory(db, pick) {
  const places = { [KEYS]: { name: KEYS, isDropped: false } };
  const identityOf = (name) => Object.keys(places).find((key) => places[key].name === name && !places[key].isDropped);
  const look = () => {
    const tables = Object.entries(contentOf(db)).map(([name, table]) => {
      if (!identityOf(name)) places[`${name}${db.seq}`] = { name, isDropped: false };
      return [identityOf(name), { name, ...table }];
    });
    return Object.fromEntries(tables);
  };
  const commits = [];
  for (let step = 0; step < STEPS; step++) {
    now += pick(0, 1000, 1000);
    const [before, seq, name, to] = [look(), db.seq, pick(...NAMES), pick(...NAMES)];
    const restructure = pick(
      () => db.collection(name).createIndex('email', { unique: pick(true, true, false) }),
      () => db.collection(name).createIndex('email', { unique: true }),
      () => db.collection(name).dropIndex('email'),
      () => db.dropCollection(name) && Object.assign(places[identityOf(name)], { isDropped: true }),
      () => {
        db.renameCollection(name, to);
        places[identityOf(name)].name = to;
      },
    );
    const write = () => writeAtRandom(db, pick);
    try {
      pick(restructure, write, write, () => db.transaction(() => [write(), write()]))();
    } catch (error) {
      if (!['DUPLICATE_KEY', 'NOT_FOUND'].includes(error.code)) throw error;
    }
    if (db.seq > seq) commits.push({ seq: db.seq, before, after: look() });
    if (step % 12 === 7) await db.compact();
  }
  return { commits, places };
}

function openCopy(dir, options) {
  const copy = tempDir();
  fs.cpSync(dir, copy, { recursive: true });
  return openStore(copy, options);
}

const makesOrDrops = ({ before, after }) => Object.keys(before).length !== Object.keys(after).length;

/** Returns the outcome. */
async function check(db, seqs, force, { content, obstacles }) {
  const [digest, last] = [db.digest(), db.seq];
  const settle = (options) => db.revert(seqs, options).catch(({ code, message }) => ({ code, message }));
  const dry = await settle({ force, dryRun: true });
  expect([db.digest(), db.seq]).toEqual([digest, last]);
  const watched = [];
  const stop = db.watch(({ changes }) => watched.push(...changes));
  const result = await settle({ force });
  stop();
  expect(dry).toEqual({ ...result, seq: undefined });
  const isConflict = obstacles.has('collection') || (obstacles.has('value') && !force);
  if (isConflict || obstacles.has('duplicate')) {
    expect(result.code).toBe(isConflict ? 'CONFLICT' : 'DUPLICATE_KEY');
    expect([db.digest(), db.seq]).toEqual([digest, last]);
    return result.code;
  }
  expect(result).toEqual({ seq: db.seq > last ? last + 1 : undefined, changes: watched });
  expect(contentOf(db)).toEqual(content);
  if (result.seq) await db.revert(result.seq);
  expect(db.digest()).toBe(digest);
  return force ? 'forced' : 'reverted';
}

test.each([
  ['plain', 0, {}],
  ['encrypted', SEEDS, { encryptionKey: Buffer.alloc(32, 7) }],
])(
  'reverting conflicts or gives what the model gives, and can be reverted: %s',
  async (_, firstSeed, more) => {
    const options = { keepHistoryMs: HOUR, logger: recordingLogger(), ...more };
    const outcomes = new Set();
    for (let seed = firstSeed; seed < firstSeed + SEEDS; seed++) {
      const [dir, pick] = [tempDir(), picker(seed)];
      const original = await openStore(dir, options);
      const { commits, places } = await makeHistory(original, pick);
      // A digest counts expired keys until a commit sweeps them.
      original.nextSequence('sweep');
      const present = contentOf(original);
      await original.close();
      let db;
      const several = [2, 3, 4].map((count) => commits.filter(() => pick(...commits.keys()) < count));
      for (const chosen of [...commits.map((each) => [each]), ...several, commits.slice(-6), commits]) {
        if (chosen.length === 0) continue;
        db ??= await openCopy(dir, options);
        const last = db.seq;
        const seqs = chosen.map(({ seq }) => seq);
        const expected = revertInModel(present, places, chosen);
        try {
          outcomes.add(await check(db, seqs, false, expected));
          if (expected.obstacles.has('value') && expected.content) outcomes.add(await check(db, seqs, true, expected));
        } catch (error) {
          throw new Error(`Seed ${seed}, commits ${seqs.join()}: ${error.message}`, { cause: error });
        }
        // A collection that was dropped and brought back is another one, of which the model knows nothing.
        if (db.seq === last || !chosen.some(makesOrDrops)) continue;
        await db.close();
        db = undefined;
      }
      await db?.close();
    }
    expect([...outcomes].sort()).toEqual(['CONFLICT', 'DUPLICATE_KEY', 'forced', 'reverted']);
  },
  120_000,
);
