import { DIST } from '../../harness/support/processes';
import { DOCUMENT, runWithHeap } from '../../harness/support/small-heap';
import { tempDir } from '../../harness/support/stores';

test.each([
  ['its name', '', 'c', 'readOnly', true],
  ['its name, unwatched,', '', 'c', 'readOnly', false],
  ['its name, shared,', '', 'c', 'shared', true],
  ['a new name', "db.renameCollection('c', 'd');", 'd', 'readOnly', true],
])(
  'a follower two compactions behind reloads a collection under %s in a heap too small for two',
  async (_, change, name, mode, isWatched) => {
    const dir = tempDir();
    const owner = `(async () => {
    const db = await require(process.argv[1]).open(process.argv[2], { shared: true });
    if (db.seq === 0) {
      db.collection('c').createIndex('n');
      for (let id = 0; id < 36_000; id++) db.collection('c').insert((${DOCUMENT})(id));
    } else {
      for (const n of [100, 101]) db.collection('c').update(7, { n }), await db.compact();
      ${change}
      await db.compact();
    }
    await db.close();
  })()`;
    const ended = await runWithHeap(
      64,
      `const runOwner = () => require('node:child_process').execFileSync(process.execPath, ['-e', args[1], args[2], args[0]]);
    runOwner();
    const db = daybook.openSync(args[0], { ${mode}: true });
    db.collection('c').findOne({ n: -1 });
    if (${isWatched}) db.collection('other').watch(() => undefined);
    const before = held();
    runOwner();
    const found = db.collection(args[3]).find({ n: 101 }, { select: ['n'] });
    console.log(JSON.stringify({ found, before, after: held() }));`,
      [dir, owner, DIST, name],
    );
    expect(ended.code).toBe(0);
    const { found, before, after } = JSON.parse(ended.stdout);
    expect(found).toEqual([{ _id: 7, n: 101 }]);
    expect(before).toBeGreaterThan(32 * 2 ** 20);
    expect(after).toBeLessThan(1.1 * before);
  },
);

test('a follower reloads a store that is all journal in a heap too small for two', async () => {
  const owner = `(async () => {
    const db = await require(process.argv[1]).open(process.argv[2], { compaction: false });
    for (let id = 0; id < 36_000; id++) db.collection('c').insert((${DOCUMENT})(id));
    await db.close();
  })()`;
  const { code, stdout } = await runWithHeap(
    64,
    `require('node:child_process').execFileSync(process.execPath, ['-e', args[1], args[2], args[0]]);
    const files = require('node:fs');
    const db = daybook.openSync(args[0], { readOnly: true });
    const journal = args[0] + '/' + files.readdirSync(args[0]).find((name) => name.startsWith('journal'));
    files.copyFileSync(journal, args[0] + '/copy');
    files.renameSync(args[0] + '/copy', journal);
    console.log(db.collection('c').count());`,
    [tempDir(), owner, DIST],
  );
  expect({ code, stdout }).toEqual({ code: 0, stdout: '36000\n' });
});
