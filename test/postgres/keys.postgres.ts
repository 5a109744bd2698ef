import { newDatabase, connectStore } from '../harness/postgres/stores';
import { runCli } from '../harness/support/processes';

test('a "hex:" key opens a store in a database from either side, whichever made it', async () => {
  const encryptionKey = `hex:${'ab'.repeat(32)}`;
  const url = await newDatabase();
  const cli = (...args) => runCli(args, { env: { ...process.env, DAYBOOKDB_KEY: encryptionKey } });
  await connectStore(url, { name: 'text', encryptionKey });
  expect((await cli('verify', url, '--name', 'text')).stdout).toMatch(/^Sound/);
  (await connectStore(url, { name: 'bytes', encryptionKey: Buffer.alloc(32, 0xab) })).kv.set('n', 1);
  expect((await connectStore(url, { name: 'bytes', encryptionKey })).kv.get('n')).toBe(1);
});
