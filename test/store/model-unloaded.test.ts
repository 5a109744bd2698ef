// The model test, with each collection unparsed, half parsed, or waiting with operations, as chance has it.
import fc from 'fast-check';
import { State } from '../../src/store/engine/state';
import { Model, modelSide, run, scriptWith, storeSide } from '../harness/model/model';
import { contentOf } from '../harness/support/checks';
import { openStore, recordingLogger, tempDir } from '../harness/support/stores';

// A block for every document or two.
jest.mock('../../src/storage/format/record-writer', () => ({
  ...jest.requireActual('../../src/storage/format/record-writer'),
  LINE_TARGET: 40,
}));

const script = scriptWith('compact', 'startCompaction', 'backup', 'pause', 'slice', 'slice', 'reopen', 'reopen');

/** Reading all the content after a step would load it. */
const runUnread = (side, step) => run({ ...side, content: () => null }, step, []);

afterEach(() => jest.restoreAllMocks());

async function compareWithModel(steps, loading, key) {
  const dir = tempDir();
  const options = { ...key, compaction: false, logger: recordingLogger(), slowQueryMs: Infinity };
  const model = new Model();
  const underWay = [];
  const backups = [];
  let db = await openStore(dir, options);
  let follower = await openStore(dir, { ...options, readOnly: true });
  const upkeep = {
    compact: () => db.compact(),
    startCompaction: () => underWay.push(db.compact()),
    backup() {
      backups.push([tempDir(), model.content()]);
      underWay.push(db.backup(backups.at(-1)[0]));
    },
    pause: () => new Promise(setImmediate),
    // The handle's and the follower's, and this also has the follower catch up.
    slice: () => [follower.seq, ...loading.mock.results.slice(-2).map(({ value }) => value.next())],
    async reopen() {
      await Promise.all(underWay.splice(0));
      await db.close();
      db = await openStore(dir, options);
    },
  };
  for (const [at, step] of steps.entries()) {
    if (at === steps.length >> 1) {
      await upkeep.compact();
      await upkeep.reopen();
      await follower.close();
      follower = await openStore(dir, { ...options, readOnly: true });
    }
    if (step.kind in upkeep) await upkeep[step.kind]();
    else expect(runUnread(storeSide(db), step)).toEqual(runUnread(modelSide(model), step));
  }
  await upkeep.reopen();
  await upkeep.compact();
  await upkeep.reopen();
  expect([contentOf(db), contentOf(follower)]).toEqual([model.content(), model.content()]);
  for (const [folder, content] of backups) expect(contentOf(await openStore(folder, key))).toEqual(content);
  await Promise.all([db.close(), follower.close()]);
  expect(options.logger.warnings).toEqual([]);
}

test.each([
  ['plain', {}, 30],
  ['encrypted', { encryptionKey: Buffer.alloc(32, 1) }, 8],
])('the %s store matches the model in every state of loading', async (_, key, numRuns) => {
  const loading = jest.spyOn(State.prototype, 'wakeInSlices');
  await fc.assert(
    fc.asyncProperty(script, (steps) => compareWithModel(steps, loading, key)),
    { seed: 22, numRuns },
  );
});
