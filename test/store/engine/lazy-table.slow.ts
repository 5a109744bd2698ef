import { runWithHeap } from '../../harness/support/small-heap';
import { openStore, tempDir } from '../../harness/support/stores';

test('a small store opens in a small heap, however much of its journal is overwritten', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { compaction: false });
  const notes = db.collection('notes');
  notes.insert({ _id: 1, text: '' });
  await db.compact();
  for (let n = 0; n < 500; n++) notes.update(1, { text: String(n).padEnd(100_000, 'x') });
  await db.close();
  const { code, stdout } = await runWithHeap(
    32,
    `const db = daybook.openSync(args[0], { readOnly: true });
    console.log(db.collection('notes').get(1).text.slice(0, 4));`,
    [dir],
  );
  expect({ code, stdout }).toEqual({ code: 0, stdout: '499x\n' });
});
