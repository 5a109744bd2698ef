import { runWithHeap } from '../../harness/support/small-heap';

/** A weak reference lets go only after the running job, and its finalizer runs later still. */
const SETTLE = 'for (let i = 0; i < 5; i++) await new Promise(setImmediate), gc();';

async function resultOf(body) {
  const { stdout, ...ended } = await runWithHeap(512, `const db = daybook.openMemory(); ${body}`);
  expect(ended).toMatchObject({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}

test('20,000 collections that were made and dropped keep nothing', async () => {
  const keptBytes = await resultOf(`const before = held();
    for (let i = 0; i < 20_000; i++) {
      const c = db.collection('c' + i);
      const unhook = c.hook('beforeSave', () => {});
      c.insert({ i });
      unhook();
      db.dropCollection('c' + i);
    }
    ${SETTLE}
    console.log(held() - before);
    await db.close();`);
  expect(keptBytes).toBeLessThan(1_000_000);
});

test('options and hooks stay with a name whose handle nobody holds, and a held handle stays the same', async () => {
  const result = await resultOf(`const removed = [];
    db.collection('options', { defaults: { a: 1 } });
    db.collection('hooks').hook('beforeRemove', ({ _id }) => void removed.push(_id));
    const handle = db.collection('held');
    for (const name of ['options', 'hooks', 'held']) db.createCollection(name), db.dropCollection(name);
    ${SETTLE}
    const same = db.collection('held', { defaults: { a: 2 } }) === handle;
    for (const c of [db.collection('options'), db.collection('hooks'), handle]) c.insert({ _id: 7 });
    db.dropCollection('hooks');
    console.log(JSON.stringify([same, db.collection('options').get(7).a, handle.get(7).a, removed]));`);
  expect(result).toEqual([true, 1, 2, [7]]);
});
