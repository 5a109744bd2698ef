import fs from 'node:fs';
import path from 'node:path';
import { startScript } from '../../harness/support/processes';
import { openStore, recordingLogger, tempDir, thrownBy } from '../../harness/support/stores';
import { handle } from '../../harness/support/handles';
import { dataFiles, failWith, probe } from '../../harness/support/probe';

async function startHolder(dir) {
  const holder = startScript(
    `const db = await daybook.open(args[0]);
     db.kv.set('by', 'holder');
     console.log('held');
     process.stdin.on('end', () => db.kv.set('last', true)).resume();`,
    [dir],
  );
  await holder.printed(/held/);
  return holder;
}

test('a holder killed with SIGKILL is replaced with no wait, and its write is there', async () => {
  const dir = tempDir();
  const holder = await startHolder(dir);
  holder.child.kill('SIGKILL');
  await holder.ended;
  const db = await openStore(dir, { lockTimeoutMs: 0 });
  expect(db.kv.get('by')).toBe('holder');
  await db.close();
  // Waiting out the heartbeat would have ended in a second journal.
  expect(fs.readdirSync(dir)).toEqual(['journal-1.jsonl']);
});

test('a live holder gives LOCKED with its pid, even when it is stopped, and writes on', async () => {
  const dir = tempDir();
  const holder = await startHolder(dir);
  const locked = { code: 'LOCKED', message: expect.stringContaining(`process ${holder.child.pid} `) };
  await expect(openStore(dir, { lockTimeoutMs: 0 })).rejects.toMatchObject(locked);
  holder.child.kill('SIGSTOP');
  await expect(openStore(dir, { lockTimeoutMs: 50 })).rejects.toMatchObject(locked);
  holder.child.kill('SIGCONT');
  const waiting = openStore(dir, { lockTimeoutMs: 30_000 });
  holder.child.stdin.end();
  expect((await waiting).kv.get('last')).toBe(true);
});

test('a second open by way of a link is told that this process holds the store', async () => {
  const dir = tempDir();
  await openStore(dir);
  const link = path.join(tempDir(), 'link');
  fs.symlinkSync(dir, link);
  await expect(openStore(link, { lockTimeoutMs: 0 })).rejects.toMatchObject({
    code: 'LOCKED',
    message: expect.stringContaining('this process'),
  });
});

test('the lock in a copied folder is void, and the original is still held', async () => {
  const [dir, copy] = [tempDir(), tempDir()];
  const db = await openStore(dir);
  db.kv.set('a', 1);
  fs.cpSync(dir, copy, { recursive: true });
  expect((await openStore(copy, { lockTimeoutMs: 0 })).kv.get('a')).toBe(1);
  await expect(openStore(dir, { lockTimeoutMs: 0 })).rejects.toMatchObject({ code: 'LOCKED' });
});

test('a holder whose record is gone is fenced off, and writes no more', async () => {
  const disk = probe();
  const dir = tempDir();
  const robbed = disk.open(dir);
  robbed.kv.set('before', 1);
  const record = fs.readdirSync(dir, { recursive: true }).find((name) => name.endsWith('.member'));
  fs.rmSync(path.join(dir, record));
  const db = await openStore(dir, { logger: recordingLogger() });
  expect(dataFiles(dir)).toEqual(['journal-1.jsonl', 'journal-2.jsonl']);
  expect(thrownBy(() => robbed.kv.set('after', 2)).code).toBe('LOCK_LOST');
  await Promise.allSettled([robbed.close()]);
  expect(db.kv.keys()).toEqual(['before']);
  await expect(openStore(dir, { lockTimeoutMs: 0 })).rejects.toMatchObject({ code: 'LOCKED' });
});

test('a claim that this process may not make gives a permission error, not an endless wait', () => {
  const dir = tempDir();
  const member = handle(dir);
  handle(dir).notes.insert({});
  let tries = 0;
  // The count ends a loop that would not end itself.
  member.before = (call) => call === 'claim' && failWith(++tries < 200 ? 'EPERM' : 'ELOOP')();
  expect(thrownBy(() => member.notes.insert({}))).toMatchObject({ code: 'IO_ERROR', cause: { code: 'EPERM' } });
});
