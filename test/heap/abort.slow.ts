// Each process here runs out of heap. The warning has to be out by then, though the event loop never gets a turn.
import { DOCUMENT, runWithHeap } from '../harness/support/small-heap';
import { tempDir } from '../harness/support/stores';

const WARNS_THEN_ABORTS = /^DaybookWarning: .*--max-old-space-size[^]*out of memory/;

describe.each([64, 128])('with a heap of %i MiB', (limitMib) => {
  test.each([
    ['ordinary documents', `for (let id = 0; ; id++) c.insert((${DOCUMENT})(id));`],
    ['tiny documents', 'for (let _id = 0; ; _id++) c.insert({ _id });'],
    ['large documents', 'for (;;) c.insert({ list: Array(200_000).fill(1) });'],
    // Two of these fill a page, with a quarter of it left over. Three of the next would just not fit.
    ['documents of 100 KB', `for (;;) c.insert({ text: require('node:crypto').randomBytes(50_000).toString('hex') });`],
    ['documents of 88 KB', `for (;;) c.insert({ text: require('node:crypto').randomBytes(44_000).toString('hex') });`],
    ['one transaction', `db.transaction(() => { for (let id = 0; ; id++) c.insert((${DOCUMENT})(id)); });`],
    ['keys', `for (let id = 0; ; id++) db.kv.set('k' + id, (${DOCUMENT})(id));`],
    [
      'indexes',
      `for (let _id = 0; _id < ${limitMib * 3000}; _id++) c.insert({ _id, n: _id });
      for (let i = 0; ; i++) c.createIndex(['n', 'f' + i]);`,
    ],
  ])('writing warns before the abort: %s', async (_name, body) => {
    const opening = `const db = daybook.openMemory({ logger: { warn() {} } }); const c = db.collection('c');`;
    expect((await runWithHeap(limitMib, opening + body)).stderr).toMatch(WARNS_THEN_ABORTS);
  });
});

test.each([
  ['many commits', 'fill(); await db.flush(); process.exit();'],
  ['one commit', 'db.transaction(fill); process.exit();'],
  ['a snapshot', 'fill(); await db.compact(); await db.close();'],
])('loading warns before the abort: %s', async (_name, writing) => {
  const dir = tempDir();
  const written = await runWithHeap(
    1024,
    `const db = await daybook.open(args[0]);
    const fill = () => { for (let id = 0; id < 80_000; id++) db.collection('c').insert((${DOCUMENT})(id)); };
    ${writing}`,
    [dir],
  );
  expect(written).toMatchObject({ code: 0, stderr: '' });
  for (const loading of [
    "daybook.openSync(args[0], { readOnly: true }).collection('c').get(0)",
    'await daybook.verify(args[0])',
  ])
    expect((await runWithHeap(64, loading, [dir])).stderr).toMatch(WARNS_THEN_ABORTS);
});
