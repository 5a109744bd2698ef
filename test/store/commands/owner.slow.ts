import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { compact } from '../../../src';
import { askOwner } from '../../../src/store/commands/ask';
import { runCli, start, startScript } from '../../harness/support/processes';
import { filesIn, openStore, recordingLogger, tempDir } from '../../harness/support/stores';
import { run } from '../../harness/torture/commands';
import { releasedBuild } from '../../system/release/build';

const put = (document) => ({ type: 'put', collection: 'notes', documents: [document] }) as const;
const lockOf = (dir) => path.join(dir, 'daybookdb.lock');
const named = (dir, ending) => fs.readdirSync(lockOf(dir)).filter((name) => name.endsWith(ending));

async function until(find) {
  while (!find()) await sleep(2);
  return find();
}

/** An owner in a process of its own, with `db` in scope. */
async function startOwner(dir, body = '') {
  const script = `const db = await daybook.open(args[0]); ${body}; console.log('open'); setInterval(() => {}, 1000);`;
  const owner = startScript(script, [dir]);
  await owner.printed(/open/);
  return owner;
}

test("the owner's schemas, hooks and listeners apply, and nothing is left behind", async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  const notes = db.collection('notes', { schema: (note) => note.at instanceof Date, timestamps: true });
  const heard = [];
  db.watch(({ seq }) => heard.push(seq));
  const before = fs.readdirSync(lockOf(dir));
  expect(await askOwner(dir, put({ _id: 1, at: new Date(5) }))).toMatchObject({ result: { ids: [1] }, seq: 1 });
  await expect(askOwner(dir, put({ at: 5 }))).rejects.toMatchObject({ code: 'VALIDATION_FAILED' });
  await expect(askOwner(dir, put({ at: /5/ }))).rejects.toThrow('cannot carry a RegExp');
  expect((await askOwner(dir, put({ at: new Date() }), { dryRun: true })).preview.changed).toBe(1);
  expect((await askOwner(dir, { type: 'validate' })).result.collections).toEqual([
    { name: 'notes', checked: 1, failures: [] },
  ]);
  expect(heard).toEqual([1]);
  expect(notes.find()).toMatchObject([{ at: new Date(5), createdAt: expect.anything() }]);
  expect(fs.readdirSync(lockOf(dir))).toEqual(before);
});

test('nobody is asked where commands are off, and a sharer is asked only for upkeep', async () => {
  const [off, shared] = [tempDir(), tempDir()];
  await openStore(off, { commands: false });
  await openStore(shared, { shared: true });
  expect(await askOwner(off, { type: 'health' })).toBeUndefined();
  expect(await askOwner(shared, put({}))).toBeUndefined();
  expect((await askOwner(shared, { type: 'health' })).result.status).toBe('ok');
});

test("an encrypted store's request is sealed, and a copy of it does not run", async () => {
  const dir = tempDir();
  const encryptionKey = Buffer.alloc(32, 1);
  const db = await openStore(dir, { encryptionKey });
  await expect(askOwner(dir, put({}))).rejects.toMatchObject({ code: 'WRONG_KEY' });
  const asking = askOwner(dir, put({ text: 'a secret' }), { encryptionKey });
  const name = await until(() => named(dir, '.posted')[0]);
  const files = filesIn(lockOf(dir));
  expect(files[name]).not.toContain('secret');
  await asking;
  const token = name.slice(0, 20);
  for (const copy of [token, 'a'.repeat(20)]) {
    for (const each of Object.keys(files)
      .filter((it) => it.startsWith(token))
      .sort())
      fs.writeFileSync(path.join(lockOf(dir), each.replace(token, copy)), files[each], 'latin1');
    await until(() => named(dir, '.reply').find((it) => it.startsWith(copy)));
  }
  expect(db.collection('notes').count()).toBe(1);
});

test("broken and huge requests are refused, and a dead asker's files go", async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  const [record] = named(dir, '.member');
  const makers = [
    (file) => fs.writeFileSync(file, '{"crc":"0000'),
    (file) => fs.mkdirSync(file),
    (file) => {
      fs.writeFileSync(file, '');
      fs.truncateSync(file, 100 * 1024 * 1024);
    },
  ];
  const tokens = makers.map((make, index) => {
    const start = path.join(lockOf(dir), String(index).repeat(20));
    fs.copyFileSync(path.join(lockOf(dir), record), `${start}.member`);
    fs.writeFileSync(`${start}.asking`, '');
    make(`${start}.${record.slice(0, 20)}.posted`);
    return start;
  });
  await until(() => named(dir, '.reply').length === makers.length);
  for (const each of tokens) fs.rmSync(`${each}.member`);
  await until(() => fs.readdirSync(lockOf(dir)).every((name) => !/^(\d)\1{19}/.test(name)));
  expect(db.seq).toBe(0);
  expect((await askOwner(dir, put({}))).seq).toBe(1);
});

test('a command that gives up while the owner is inside it never commits', async () => {
  const dir = tempDir();
  const gate = path.join(tempDir(), 'gate');
  const wait = `while (!fs.existsSync(${JSON.stringify(gate)})) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);`;
  await startOwner(dir, `db.collection('notes').hook('beforeSave', () => { ${wait} })`);
  await expect(askOwner(dir, put({ _id: 1 }), { timeoutMs: 500 })).rejects.toMatchObject({
    code: 'LOCKED',
    maybeCommitted: false,
  });
  fs.writeFileSync(gate, '');
  expect((await askOwner(dir, put({ _id: 2 }))).seq).toBe(1);
});

test.each([
  ['before', '.accepted', undefined],
  ['after', '.reply', 1],
])('an owner that is killed just %s its commit leaves the answer in the store', async (_, ending, seq) => {
  const dir = tempDir();
  await startOwner(
    dir,
    `const rename = fs.renameSync;
     fs.renameSync = (from, to) => {
       if (!to.endsWith('.reply')) rename(from, to);
       if (to.endsWith('${ending}')) process.kill(process.pid, 'SIGKILL');
     }`,
  );
  expect((await askOwner(dir, put({})))?.seq).toBe(seq);
  expect((await openStore(dir)).seq).toBe(seq ?? 0);
});

test('dropHistory reaches an owner', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { keepHistoryMs: 3_600_000 });
  db.kv.set('token', 'a secret');
  db.kv.delete('token');
  await compact(dir, { dropHistory: true });
  expect(Object.values(filesIn(dir)).join()).not.toContain('secret');
});

test('compact reaches a sharer whose files are damaged', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { shared: true, logger: recordingLogger() });
  db.kv.set('kept', 'x'.repeat(100));
  await db.compact();
  const snapshot = path.join(
    dir,
    fs.readdirSync(dir).find((name) => name.startsWith('snapshot')),
  );
  fs.writeFileSync(snapshot, fs.readFileSync(snapshot, 'utf8').replace('xxx', 'xyx'));
  await compact(dir);
  expect((await openStore(dir, { readOnly: true })).kv.get('kept')).toBe('x'.repeat(100));
});

test('beside the release, a command and dropHistory fail with LOCKED, and nothing is compacted', async () => {
  const dir = tempDir();
  const script = `require(process.argv[1]).open(process.argv[2]).then((db) => {
    db.kv.set('a', 1); console.log('open'); setInterval(() => {}, 1000); })`;
  await start(process.execPath, ['-e', script, releasedBuild(), dir]).printed(/open/);
  const before = filesIn(dir);
  const putting = runCli(['put', dir, 'notes', '{}']);
  await expect(compact(dir, { dropHistory: true, lockTimeoutMs: 1500 })).rejects.toMatchObject({ code: 'LOCKED' });
  expect((await putting).stderr).toContain('does not share it');
  expect(filesIn(dir)).toEqual(before);
}, 120_000);

test('commands run at most once while either side is killed', async () => {
  expect((await run(tempDir(), 0.03)).ran).toBeGreaterThanOrEqual(30);
}, 120_000);
