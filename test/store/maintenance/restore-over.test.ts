import fs from 'node:fs';
import path from 'node:path';
import { open, restore } from '../../../src';
import { runCli } from '../../harness/support/processes';
import { filesIn, openStore, tempDir } from '../../harness/support/stores';

const KEY = { encryptionKey: Buffer.alloc(32, 7) };

afterEach(() => jest.restoreAllMocks());

async function storeWith(_id, options = {}) {
  const dir = tempDir();
  const db = await open(dir, options);
  db.collection('c').insert({ _id, nonce: 'a field like any other', cipher: 'none' });
  await db.close();
  return dir;
}

test('a folder with only a side file is restored, and the file is set aside', async () => {
  const dir = tempDir();
  fs.writeFileSync(path.join(dir, 'cut-1-abc.bin'), 'torn');
  const { replaced } = await restore(await storeWith('saved'), dir);
  expect(filesIn(replaced)).toEqual({ 'cut-1-abc.bin': 'torn' });
  expect((await openStore(dir)).collection('c').ids()).toEqual(['saved']);
});

const REMOVED = [
  expect.stringContaining('no longer encrypted'),
  { type: 'DaybookWarning', code: 'ENCRYPTION_REMOVED' },
];
const CHANGED = [expect.stringContaining('now has the key of'), { type: 'DaybookWarning', code: 'KEY_CHANGED' }];

test.each([
  ['plain over encrypted', {}, KEY, false, [REMOVED]],
  ['plain over encrypted with a damaged header', {}, KEY, true, [REMOVED]],
  ['plain over plain', {}, {}, false, []],
  ['encrypted over encrypted', KEY, KEY, false, []],
  ['encrypted over plain', KEY, {}, false, [CHANGED]],
])('restoring warns only when the key changes: %s', async (_name, fromKey, dirKey, isDamaged, warnings) => {
  const [from, dir] = [await storeWith('saved', fromKey), await storeWith('old', dirKey)];
  const journal = path.join(dir, 'journal-1.jsonl');
  if (isDamaged) fs.writeFileSync(journal, fs.readFileSync(journal).fill(0, 0, 100));
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  await restore(from, dir, fromKey);
  expect(warn.mock.calls).toEqual(warnings);
});

test('the command says so in one warning line', async () => {
  const { code, stderr } = await runCli(['restore', await storeWith('saved'), await storeWith('old', KEY)]);
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^warning: .* is no longer encrypted.*\n$/)]);
});
