// The store's model test, with blocking and awaited writes on three handles.
import fc from 'fast-check';
import { contentOf } from '../harness/support/checks';
import { Model, modelSide, run, scriptWith, storeSide } from '../harness/model/model';
import { recordingLogger } from '../harness/support/stores';
import { ageCommits, connectStore, newDatabase } from '../harness/postgres/stores';

const script = scriptWith('compact', 'trim', 'pause', 'settle', 'reconnect');
const ways = fc.infiniteStream(fc.record({ handle: fc.nat(2), isAwaited: fc.boolean() }));

let stores = 0;

async function compareWithModel(url, steps, choices, settings) {
  const options = { ...settings, name: `model ${++stores}`, logger: recordingLogger(), slowQueryMs: Infinity };
  const handles = await Promise.all([0, 1, 2].map(() => connectStore(url, options)));
  const model = new Model();
  const pending = [];
  // Awaited calls run in an order of their own, so the model follows inside each transaction.
  const compare = (db, step) => expect(run(storeSide(db), step, [])).toEqual(run(modelSide(model), step, []));

  for (const step of steps) {
    const { handle, isAwaited } = choices.next().value;
    const db = handles[handle];
    if (step.kind === 'compact') pending.push(db.compact());
    else if (step.kind === 'trim') await ageCommits(url).then(() => db.compact());
    else if (step.kind === 'pause') await new Promise(setImmediate);
    else if (step.kind === 'settle') await Promise.all(pending.splice(0));
    else if (step.kind === 'reconnect') {
      await Promise.all(pending.splice(0));
      await db.close();
      handles[handle] = await connectStore(url, options);
    } else if (isAwaited) pending.push(db.transactionAsync(() => compare(db, step)));
    else if (pending.length > 0) db.transaction(() => compare(db, step));
    else {
      await db.refresh();
      compare(db, step);
    }
  }
  await Promise.all(pending);
  handles.push(await connectStore(url, { ...options, readOnly: true }));
  for (const db of handles) {
    await db.refresh();
    expect([contentOf(db), db.digest(), db.seq]).toEqual([model.content(), handles[0].digest(), handles[0].seq]);
  }
  await Promise.all(handles.map((db) => db.close()));
  expect(options.logger.warnings).toEqual([]);
}

test.each([
  ['plain', { compaction: false }, 21],
  ['encrypted, compacting by itself', { compaction: { minBytes: 600 }, encryptionKey: Buffer.alloc(32, 7) }, 22],
])(
  'random blocking and awaited writes on three handles (%s) match a plain model',
  async (_, settings, seed) => {
    const url = await newDatabase();
    await fc.assert(
      fc.asyncProperty(script, ways, (steps, choices) => compareWithModel(url, steps, choices, settings)),
      { seed, numRuns: 12, endOnFailure: true },
    );
  },
  180_000,
);
