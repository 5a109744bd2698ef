import { newDatabase, connectStore } from '../harness/postgres/stores';
import { query } from '../harness/postgres/server';
import { runCli } from '../harness/support/processes';
import { openStore, tempDir } from '../harness/support/stores';

test('a "hex:" key opens a store in a database from either side, whichever made it', async () => {
  const encryptionKey = `hex:${'ab'.repeat(32)}`;
  const url = await newDatabase();
  const cli = (...args) => runCli(args, { env: { ...process.env, DAYBOOKDB_KEY: encryptionKey } });
  await connectStore(url, { name: 'text', encryptionKey });
  expect((await cli('verify', url, '--name', 'text')).stdout).toMatch(/^Sound/);
  (await connectStore(url, { name: 'bytes', encryptionKey: Buffer.alloc(32, 0xab) })).kv.set('n', 1);
  expect((await connectStore(url, { name: 'bytes', encryptionKey })).kv.get('n')).toBe(1);
});

test("a backup to a database keeps the store's reading of the key", async () => {
  const encryptionKey = `hex:${'ab'.repeat(32)}`;
  const [dir, url] = [tempDir(), await newDatabase()];
  await (await openStore(dir, { encryptionKey })).close();
  expect(await runCli(['backup', dir, url], { env: { ...process.env, DAYBOOKDB_KEY: encryptionKey } })).toMatchObject({
    code: 0,
  });
  // The application's text is a passphrase, and the command's would be 32 bytes.
  expect(JSON.stringify(await query(url, 'SELECT header FROM daybookdb_stores'))).toContain('scrypt');
});

test('a backup to a database leaves out what has expired', async () => {
  const [dir, url] = [tempDir(), await newDatabase()];
  const db = await openStore(dir);
  db.kv.set('lasting', 1);
  db.kv.set('fleeting', 1, { ttlMs: 1 });
  await db.close();
  expect(await runCli(['backup', dir, url])).toMatchObject({ code: 0 });
  const rows = JSON.stringify(await query(url, "SELECT convert_from(data, 'UTF8') FROM daybookdb_snapshots"));
  expect([rows.includes('lasting'), rows.includes('fleeting')]).toEqual([true, false]);
});
