import fs from 'node:fs';
import path from 'node:path';
import { openStore, recordingLogger, tempDir } from '../harness/support/stores';
import { closedStore, dataFiles } from '../harness/support/probe';

function accessOf(...parts) {
  const { mode, uid, gid } = fs.statSync(path.join(...parts));
  return { mode: mode & 0o777, uid, gid };
}

test('new files are 0600 in a 0700 folder', async () => {
  const dir = path.join(tempDir(), 'new', 'store');
  const db = await openStore(dir);
  db.kv.set('a', 1);
  await db.compact();
  expect(['.', ...dataFiles(dir)].map((name) => accessOf(dir, name).mode)).toEqual([0o700, 0o600, 0o600]);
});

test('a mode and owner that the user set carry over to every later file', async () => {
  const { dir, journal } = await closedStore(1);
  // Only root may give a file away. Anyone else can still choose among their own groups.
  const [uid, gid] = process.getuid() === 0 ? [4321, 8765] : [process.getuid(), process.getgroups().at(-1)];
  fs.chownSync(journal, uid, gid);
  fs.chmodSync(journal, 0o640);
  fs.appendFileSync(journal, '{"crc');
  const db = await openStore(dir, { logger: recordingLogger() });
  for (const n of [1, 2]) {
    db.kv.set('n', n);
    await db.compact();
  }
  const names = ['journal-3.jsonl', 'snapshot-3.jsonl', path.basename(db.recovery.savedTo)];
  for (const name of names) expect(accessOf(dir, name)).toEqual({ mode: 0o640, uid, gid });
});
