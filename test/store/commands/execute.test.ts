import { openMemory } from '../../../src';
import { openStore, recordingLogger, tempDir } from '../../harness/support/stores';

const DUE = new Date('2026-01-01T00:00:00Z');

function seeded(db = openMemory()) {
  db.collection('tasks').insertMany([
    { _id: 1, due: DUE, points: 1 },
    { _id: '2', points: 2 },
  ]);
  return db;
}

const update = (target, change) => ({ type: 'update', collection: 'tasks', target, change }) as const;

test("a command's number is that of its own commit, whatever a listener writes", async () => {
  const db = seeded();
  db.collection('tasks').watch(() => db.kv.increment('heard'));
  expect(await db.core.execute(update([2, '2'], { points: 5 }))).toEqual({
    result: { matched: 1 },
    seq: 2,
    warnings: [],
  });
  expect(db.seq).toBe(3);
  expect((await db.core.execute(update({ points: 9 }, { points: 1 }))).seq).toBeUndefined();
});

test('a command that fails halfway changes nothing', async () => {
  const db = seeded();
  db.collection('tasks', { schema: (task) => task.points < 10 });
  const documents = [{ points: 3 }, { points: 30 }];
  await expect(db.core.execute({ type: 'put', collection: 'tasks', documents })).rejects.toMatchObject({
    code: 'VALIDATION_FAILED',
  });
  expect(db.collection('tasks').count()).toBe(2);
});

test('a dry run counts each document once, shows the first few, and writes nothing', async () => {
  const db = seeded();
  const before = db.digest();
  const documents = [{ _id: '2', points: 3 }, { _id: '2', points: 4 }, ...Array.from({ length: 9 }, () => ({}))];
  const { seq, preview } = await db.core.execute({ type: 'put', collection: 'tasks', documents }, { dryRun: true });
  expect([seq, preview.changed, preview.first.length, db.digest()]).toEqual([undefined, 10, 5, before]);
  expect(preview.first[0]).toMatchObject({ before: { points: 2 }, after: { points: 4 } });
});

test('each command that puts a string where a date was is warned, and the logger is not', async () => {
  const logger = recordingLogger();
  const db = seeded(openMemory({ logger }));
  for (const dryRun of [true, false]) {
    const { warnings } = await db.core.execute(update([1], { due: '2027-01-01T00:00:00Z' }), { dryRun });
    expect(warnings).toEqual([
      { code: 'TYPE_CHANGED', message: expect.stringContaining('{"$date":"2027-01-01T00:00:00Z"}') },
    ]);
  }
  expect(logger.warnings).toEqual([]);
  db.collection('tasks').count({ points: { $in: [{ $gt: 1 }] } });
  expect(logger.warnings).toEqual([expect.stringContaining('OPERATOR_AS_DATA')]);
});

test('the warning about a replaced index comes with the result', async () => {
  const db = seeded();
  db.collection('tasks').createIndex('points', { unique: true });
  const { warnings } = await db.core.execute({ type: 'createIndex', collection: 'tasks', paths: ['points'] });
  expect(warnings).toEqual([{ code: expect.stringContaining('INDEX'), message: expect.stringContaining('points') }]);
});

test('an edit is saved only over what it was made from', async () => {
  const db = seeded();
  const expected = [{ id: '2', value: { _id: '2', points: 2 } }];
  const edit = {
    type: 'edit',
    collection: 'tasks',
    expected,
    removed: [],
    written: [{ id: '2', value: { points: 7 } }],
  };
  const conflictAt = (id) => ({ code: 'CONFLICT', details: { id } });
  await expect(db.core.execute({ ...edit, isWhole: true })).rejects.toMatchObject(conflictAt(1));
  expect((await db.core.execute(edit)).result).toEqual({ inserted: 0, updated: 1, removed: 0, ids: ['2'] });
  await expect(db.core.execute(edit)).rejects.toMatchObject(conflictAt('2'));
});

test('undo takes back the commit that a command named', async () => {
  const db = seeded(await openStore(tempDir()));
  const { seq } = await db.core.execute({ type: 'remove', collection: 'tasks', target: {} });
  expect(await db.core.execute({ type: 'undo', seqs: [seq] })).toMatchObject({ result: { changed: 2 }, seq: seq + 1 });
  expect(db.collection('tasks').get(1).due).toEqual(DUE);
});

test.each([
  null,
  { type: 'constructor' },
  { type: 'remove', collection: 'tasks' },
  { type: 'remove', collection: 'tasks', target: {}, limit: 1 },
  { type: 'put', collection: 'tasks', documents: [5] },
])('%j is refused', async (command) => {
  const db = seeded();
  await expect(db.core.execute(command)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  expect(db.seq).toBe(1);
});
