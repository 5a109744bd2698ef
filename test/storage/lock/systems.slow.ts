// The lock where the system is not plain Linux. Each system is modelled by a change to Node's own calls.
import fs from 'node:fs';
import path from 'node:path';
import { runCli, startScript } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';

const FAIL =
  "const fs = require('node:fs'); const fail = (code) => { throw Object.assign(new Error(code), { code }); };";
const NO_PROC = `${FAIL} for (const call of ['readFileSync', 'readlinkSync', 'readdirSync']) {
  const real = fs[call];
  fs[call] = (name, ...rest) => (String(name).startsWith('/proc/') ? fail('ENOENT') : real(name, ...rest));
}`;
const TRY_OPEN = `try { daybook.openSync(args[0], { lockTimeoutMs: 0 }); console.log('opened'); }
  catch (error) { console.log(error.code); }`;

async function startHolder(dir, prelude = '', options = '{}') {
  const script = `${prelude} const db = await daybook.open(args[0], ${options}); db.kv.set('by', 'holder'); console.log('held');
    process.stdin.on('end', () => db.kv.set('last', true)).resume();`;
  const holder = startScript(script, [dir]);
  await holder.printed(/held/);
  return holder;
}

test('without /proc, a second open in one thread is LOCKED, and the first handle writes on', async () => {
  const script = `${NO_PROC} const db = daybook.openSync(args[0]); ${TRY_OPEN} db.kv.set('a', 1); await db.close();`;
  expect(await startScript(script, [tempDir()]).ended).toMatchObject({ code: 0, stdout: 'LOCKED\n', stderr: '' });
});

test('without /proc, a live holder keeps the lock and a killed one loses it', async () => {
  const dir = tempDir();
  const holder = await startHolder(dir, NO_PROC);
  expect((await startScript(NO_PROC + TRY_OPEN, [dir]).ended).stdout).toBe('LOCKED\n');
  holder.child.kill('SIGKILL');
  await holder.ended;
  expect((await startScript(NO_PROC + TRY_OPEN, [dir]).ended).stdout).toBe('opened\n');
});

test('a live holder whose Node gives the folder another device number keeps the lock', async () => {
  const dir = tempDir();
  const otherDevice = `${FAIL} const { statSync } = fs;
    fs.statSync = (...given) => { const stats = statSync(...given); if (stats) stats.dev += 1; return stats; };`;
  const holder = await startHolder(dir, otherDevice);
  await expect(openStore(dir, { lockTimeoutMs: 0 })).rejects.toMatchObject({ code: 'LOCKED' });
  holder.child.stdin.end();
  expect(await holder.ended).toMatchObject({ code: 0, stderr: '' });
  expect((await openStore(dir)).kv.get('last')).toBe(true);
});

test("writers take turns although the others' lock files keep answering EPERM, as names being deleted do", async () => {
  const dir = tempDir();
  const script = `${FAIL} const { openSync } = fs; let calls = 0;
    fs.openSync = (name, flags, ...rest) =>
      String(name).includes('daybookdb.lock') && (flags === 'r' || flags === fs.constants.O_RDONLY) && ++calls % 3 === 0 ? fail('EPERM') : openSync(name, flags, ...rest);
    const handles = [await daybook.open(args[0], { shared: true }), await daybook.open(args[0], { shared: true })];
    for (let i = 0; i < 50; i++) handles[i % 2].kv.increment('count');
    console.log(handles[0].kv.get('count'), calls > 50);`;
  expect(await startScript(script, [dir]).ended).toMatchObject({ stdout: '50 true\n', stderr: '' });
});

test.each(['{}', '{ shared: true }'])(
  "a lock in an image's layer, where no folder can be renamed, is taken over (%s)",
  async (options) => {
    const [source, dir] = [tempDir(), tempDir()];
    await startHolder(source, '', options);
    fs.cpSync(source, dir, { recursive: true });
    const script = `${FAIL} const { renameSync } = fs;
      const inImage = fs.readdirSync(args[0], { recursive: true }).map((name) => require('node:path').join(args[0], name));
      fs.renameSync = (from, to) => (inImage.includes(from) && fs.statSync(from).isDirectory() ? fail('EXDEV') : renameSync(from, to));
      const db = await daybook.open(args[0], ${options});
      db.kv.set('next', db.kv.get('by'));
      await db.close();`;
    expect(await startScript(script, [dir]).ended).toMatchObject({ code: 0, stderr: '' });
    expect(fs.existsSync(path.join(dir, 'daybookdb.lock'))).toBe(false);
    expect((await openStore(dir)).kv.get('next')).toBe('holder');
  },
);

test('compact --timeout gives up on a member that is stopped in the middle of its compaction', async () => {
  const dir = tempDir();
  const script = `const fs = require('node:fs'); const db = await daybook.open(args[0], { shared: true });
    db.kv.set('key', 1);
    const compaction = db.compact();
    fs.writeSync(1, 'begun');
    process.kill(process.pid, 'SIGSTOP');
    await compaction;`;
  const member = startScript(script, [dir]);
  await member.printed(/begun/);
  const { code, stderr } = await runCli(['compact', dir, '--timeout', '1']);
  expect(code).not.toBe(0);
  expect(stderr).toMatch(/LOCKED.*no sign for 1000 ms/);
  member.child.kill('SIGCONT');
  expect(await member.ended).toMatchObject({ code: 0, stderr: '' });
});
