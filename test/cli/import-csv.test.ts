import fs from 'node:fs';
import path from 'node:path';
import { runCli } from '../harness/support/processes';
import { openStore, tempDir } from '../harness/support/stores';

test('import takes --header for names that look like data, and says when it guessed the encoding', async () => {
  const [dir, file] = [tempDir(), path.join(tempDir(), 'sales.csv')];
  fs.writeFileSync(file, Buffer.from('name,2024\r\nCaf\xe9 \x80,7\r\nBar,8\r\n', 'latin1'));
  const { code, stdout } = await runCli(['import', dir, file, '--header']);
  expect(code).toBe(0);
  expect(stdout).toMatch(/note: .*1252/);
  expect((await openStore(dir)).collection('sales').findOne()).toMatchObject({ name: 'Café €', 2024: 7 });
});

test('import takes --types, and refuses a type that it does not know', async () => {
  const [dir, file] = [tempDir(), path.join(tempDir(), 'sales.csv')];
  fs.writeFileSync(file, 'zip,paid,"a,b"\n8001,2024-01-31,1\n');
  const wrong = await runCli(['import', dir, file, '--types', 'zip=txt,paid=date']);
  expect(wrong.stderr).toContain('column=type');
  expect((await runCli(['import', dir, file, '--types', 'zip=text,paid=date', '--types', 'a,b=text'])).code).toBe(0);
  const sale = (await openStore(dir)).collection('sales').findOne();
  expect(sale).toMatchObject({ zip: '8001', paid: new Date('2024-01-31'), 'a,b': '1' });
});
