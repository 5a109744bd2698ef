import { runCli, startScript } from '../harness/support/processes';
import { openStore, tempDir } from '../harness/support/stores';

const KEY = Buffer.alloc(32, 7);

/** A process that holds a used store open, then runs `then`, and writes once more when its input ends. */
async function startOwner(options = '', then = '') {
  const dir = tempDir();
  const owner = startScript(
    `const db = await daybook.open(args[0], { ${options} });
    for (let n = 0; n < 50; n++) db.kv.increment('n');
    process.stdin.resume().on('end', () => { console.log('n is ' + db.kv.increment('n')); db.close(); });
    require('node:fs').writeSync(1, 'ready');
    ${then}`,
    [dir],
  );
  await owner.printed(/ready/);
  return { dir, ...owner };
}

test('stats, log, verify and backup work beside a busy writer, and backup names the commit that it holds', async () => {
  const busy = "for (;;) { db.kv.increment('n'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 0.1); }";
  // A compaction would drop the commit that `log` is to show.
  const { dir, child, ended } = await startOwner('compaction: false', busy);
  const to = tempDir();
  const commands = [
    ['stats', dir],
    ['log', dir],
    ['verify', dir],
    ['backup', dir, to],
  ];
  const runs = await Promise.all(commands.map((args) => runCli([...args, '--json'])));
  child.kill('SIGKILL');
  await ended;
  expect(runs).toMatchObject(commands.map(() => ({ code: 0, stderr: '' })));
  expect(JSON.parse(runs[0].stdout).keys).toBe(1);
  expect(runs[1].stdout).toMatch(/^{"seq":50,/m);
  expect((await openStore(to)).kv.get('n')).toBe(JSON.parse(runs[3].stdout).seq);
});

test.each([
  ['an exclusive', '', {}],
  ['an encrypted', 'encryptionKey: Buffer.alloc(32, 7)', { DAYBOOKDB_KEY: `hex:${KEY.toString('hex')}` }],
  ['a shared', 'shared: true', {}],
])('compact shrinks %s live store, whose owner writes on', async (_, options, env) => {
  const { dir, child, ended } = await startOwner(options);
  const run = await runCli(['compact', dir, '--json'], { env: { ...process.env, ...env } });
  expect(run).toMatchObject({ code: 0, stderr: '' });
  const { bytesBefore, bytesAfter } = JSON.parse(run.stdout);
  expect(bytesAfter).toBeLessThan(bytesBefore / 2);
  child.stdin.end();
  expect(await ended).toMatchObject({ code: 0, stdout: expect.stringContaining('n is 51'), stderr: '' });
});

test.each([
  ['blocked', 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);'],
  ['stopped', "process.kill(process.pid, 'SIGSTOP');"],
])('compact names a %s owner that does not answer within --timeout', async (_, then) => {
  const { dir, child } = await startOwner('', then);
  const { code, stderr } = await runCli(['compact', dir, '--timeout', '0.2']);
  expect(code).toBe(1);
  expect(stderr).toMatch(new RegExp(`^error: LOCKED: .*process ${child.pid} .*did not answer within 200 ms`));
});

test('a --timeout that is no positive number is wrong usage', async () => {
  const runs = await Promise.all(['5s', '0'].map((text) => runCli(['compact', tempDir(), '--timeout', text])));
  for (const run of runs) expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('seconds above 0') });
});

test('restore and rekey say who holds a live store, shared or not, and change nothing', async () => {
  const env = { ...process.env, DAYBOOKDB_NEW_KEY: `hex:${KEY.toString('hex')}` };
  const refuse = async (options) => {
    const { dir, child, ended } = await startOwner(options);
    const runs = await Promise.all([runCli(['restore', dir, dir, '--at', '1']), runCli(['rekey', dir], { env })]);
    const stderr = expect.stringMatching(new RegExp(`^error: LOCKED: .*process ${child.pid} `));
    for (const run of runs) expect(run).toMatchObject({ code: 1, stderr });
    child.stdin.end();
    expect((await ended).stdout).toContain('n is 51');
  };
  await Promise.all(['', 'shared: true'].map(refuse));
});
