const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { run, start } = require('../programs');
const { project } = require('../projects');

/** The program may read its project and write ./data, and nothing else. */
async function sandbox({ command, sandboxed, env }, check) {
  const inSandbox = (cwd, ...args) => [...sandboxed(cwd), 'sandboxed.js', ...args];

  for (const mode of ['exclusive', 'shared', 'full']) {
    await check(`in a sandbox: open, write, flush, compact and close (${mode})`, async () => {
      const cwd = await project();
      const output = await run(inSandbox(cwd, 'use', mode), { cwd, env });
      const warnings = output.match(/DaybookWarning: .*fsync/g) ?? [];
      assert.equal(warnings.length, output.includes('sync refused') ? 1 : 0, output);
      await run([...command, 'node_modules/daybookdb/dist/cli/bin.js', 'verify', 'data'], { cwd, env });
    });
  }

  await check('in a sandbox: back up, restore, rekey, repair, export and import', async () => {
    const cwd = await project();
    fs.mkdirSync(path.join(cwd, 'data'));
    await run(inSandbox(cwd, 'maintain'), { cwd, env });
  });

  await check('in a sandbox: a path outside it is IO_ERROR', async () => {
    const cwd = await project();
    await run(inSandbox(cwd, 'stray'), { cwd, env });
  });

  await check('in a sandbox: the journal is synced, or else written through', async () => {
    const cwd = await project();
    const holder = start(inSandbox(cwd, 'hold'), { cwd, env });
    await holder.printed(/holding as \d+/);
    if (!holder.output.includes('sync refused')) return assert.doesNotMatch(holder.output, /DaybookWarning/);
    const flags = journalFlags(/holding as (\d+)/.exec(holder.output)[1]);
    assert.ok(flags.some((each) => each & fs.constants.O_DSYNC));
  });
}

/** The flags with which a process has its journal open. */
function journalFlags(pid) {
  return fs
    .readdirSync(`/proc/${pid}/fd`)
    .filter((descriptor) => fs.readlinkSync(`/proc/${pid}/fd/${descriptor}`).endsWith('journal-1.jsonl'))
    .map((descriptor) => fs.readFileSync(`/proc/${pid}/fdinfo/${descriptor}`, 'utf8'))
    .map((info) => parseInt(/^flags:\s+(\d+)/m.exec(info)[1], 8));
}

module.exports = { sandbox };
