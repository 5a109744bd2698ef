import { restore } from '../../../src';
import { openStore, tempDir } from '../../harness/support/stores';

test('a restore in place that waits for the owner has the commits made meanwhile', async () => {
  const dir = tempDir();
  const owner = await openStore(dir);
  owner.kv.set('n', 1);
  const restoring = restore(dir, dir, { lockTimeoutMs: 30_000 });
  owner.kv.set('n', 2);
  await owner.close();
  expect(await restoring).toMatchObject({ seq: 2 });
  expect((await openStore(dir)).kv.get('n')).toBe(2);
});
