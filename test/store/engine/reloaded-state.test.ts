import { execFileSync } from 'node:child_process';
import { scriptArgs } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';

test('a reloaded follower has the values, order and indexes of the owner, and reports only what changed', async () => {
  const dir = tempDir();
  // The owner blocks this thread, so the follower cannot catch up meanwhile.
  const asOwner = (body) => {
    const source = `const db = await daybook.open(args[0]); const c = db.collection('c'); ${body}
      console.log(JSON.stringify([c.find(), c.indexes()])); await db.close();`;
    return execFileSync(process.execPath, scriptArgs(source, [dir]), { encoding: 'utf8' }).trim();
  };
  asOwner(`c.insertMany([1, 2, 3, 4, 5].map((_id) => ({ _id, a: { x: 1, y: [_id, new Date(5)] }, b: _id })));
    c.createIndex('b', { unique: true });
    c.createIndex('a.x');`);
  const c = (await openStore(dir, { readOnly: true })).collection('c');
  const changed = [];
  c.watch(({ id, before }) => changed.push([id, before.a.x]));
  const expected = asOwner(`c.replace(1, { a: { y: [1, new Date(5)], x: 1 }, b: 1 });
    c.update(2, { $set: { 'a.y.1': 5 } });
    await db.compact();
    c.remove(3);
    await db.compact();
    c.update(4, { $set: { 'a.x': 2, b: 9 } });
    c.dropIndex('a.x');
    c.createIndex('a.y');`);
  expect(JSON.stringify([c.find(), c.indexes()])).toBe(expected);
  expect(c.explain({ b: 9 })).toMatchObject({ index: 'b', examined: 1, returned: 1 });
  expect(changed).toEqual([3, 1, 2, 4].map((id) => [id, 1]));
});
