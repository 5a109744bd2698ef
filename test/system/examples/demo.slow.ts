import fs from 'node:fs';
import path from 'node:path';
import { ROOT, start } from '../../harness/support/processes';
import { tempDir } from '../../harness/support/stores';

test('the demo finds every acknowledged write after the kill, compacts, and leaves nothing behind', async () => {
  const temp = tempDir();
  const demo = start(process.execPath, [path.join(ROOT, 'examples/demo/demo.js')], {
    env: { ...process.env, TMPDIR: temp },
  });
  const { code, stdout, stderr } = await demo.ended;
  expect({ code, stderr }).toMatchObject({ code: 0, stderr: expect.not.stringContaining('failed') });
  expect(stdout).toMatch(/GeoNames.*171,075 cities.*SIGKILL.*transactions are there.*Norway.*same SHA-256/s);
  expect(fs.readdirSync(temp)).toEqual([]);
});
