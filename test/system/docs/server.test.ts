import fs from 'node:fs';
import path from 'node:path';
import { startServe } from '../../harness/support/serve-command';
import { start } from '../../harness/support/processes';
import { tempDir } from '../../harness/support/stores';
import { read } from './pages';

const PAGE = read('docs/server.md');
const SHOWN_URL = 'http://127.0.0.1:57602';

test('the curl examples, run in order, give the answers that the page shows', async () => {
  const cwd = tempDir();
  fs.writeFileSync(path.join(cwd, 'db.json'), /```json\n([^]*?)```/.exec(PAGE)[1]);
  const { url } = await startServe(/^npx daybookdb serve (.*)$/m.exec(PAGE)[1].split(' '), { cwd });
  const examples = [...PAGE.matchAll(/^\$ (curl .*)\n([^]*?)\n(?=\$ |```)/gm)];
  expect(examples).toHaveLength(PAGE.match(/curl /g).length);
  for (const [, command, shown] of examples) {
    expect(command).toContain(SHOWN_URL);
    // Only PATH, so that no proxy setting applies.
    const options = { cwd, env: { PATH: process.env.PATH } };
    const { stdout } = await start('sh', ['-c', command.replace(SHOWN_URL, url)], options).ended;
    expect([command, stdout.replaceAll('\r\n', '\n').trim()]).toEqual([command, shown]);
  }
});
