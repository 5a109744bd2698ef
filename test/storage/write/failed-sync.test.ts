import { tempDir, thrownBy } from '../../harness/support/stores';
import { failWith } from '../../harness/support/probe';
import { handle } from '../../harness/support/handles';

test("a member whose sync fails writes the others' unsynced commits again too", () => {
  const dir = tempDir();
  const [unlucky, other] = [handle(dir), handle(dir)];
  unlucky.notes.insert({ _id: 'mine' });
  other.notes.insert({ _id: 'theirs' });
  let rewritten = '';
  unlucky.before = (call, bytes, length) => {
    if (call === 'sync') failWith('EIO')();
    if (call === 'write') rewritten += bytes.toString('utf8', 0, length);
  };
  expect(thrownBy(() => unlucky.db[Symbol.dispose]()).code).toBe('IO_ERROR');
  expect(rewritten).toMatch(/"mine"[^]*"theirs"/);
});
