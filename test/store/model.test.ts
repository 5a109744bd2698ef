import fc from 'fast-check';
import { openStore, recordingLogger, reopen, tempDir } from '../harness/support/stores';
import { contentOf } from '../harness/support/checks';
import { Model, modelSide, run, scriptWith, storeSide } from '../harness/model/model';

const script = scriptWith('compact', 'startCompaction', 'pause', 'pause', 'reopen');

async function compareWithModel(steps, compaction) {
  const options = { compaction, logger: recordingLogger(), slowQueryMs: Infinity };
  let db = await openStore(tempDir(), options);
  const model = new Model();
  const follower = await openStore(db.stats().path, { readOnly: true, logger: options.logger });
  const compactions = [];
  for (const step of [...steps, { kind: 'reopen' }]) {
    if (step.kind === 'compact') await db.compact();
    else if (step.kind === 'startCompaction') compactions.push(db.compact());
    else if (step.kind === 'pause') await new Promise(setImmediate);
    else if (step.kind === 'reopen') {
      await Promise.all(compactions.splice(0));
      const before = [db.seq, db.digest(), undefined];
      db = await reopen(db, options);
      expect([db.seq, db.digest(), db.recovery]).toEqual(before);
      expect([contentOf(db), contentOf(follower)]).toEqual([model.content(), model.content()]);
    } else expect(run(storeSide(db), step, [])).toEqual(run(modelSide(model), step, []));
  }
  await Promise.all([db.close(), follower.close()]);
  expect(options.logger.warnings).toEqual([]);
}

test.each([
  ['on request', false, 11],
  ['automatic too', { minBytes: 600, ratio: 0.5 }, 12],
])('random writes, rollbacks, reopens and compactions (%s) match a plain model', async (_, compaction, seed) => {
  await fc.assert(
    fc.asyncProperty(script, (steps) => compareWithModel(steps, compaction)),
    { seed, numRuns: 40 },
  );
});
