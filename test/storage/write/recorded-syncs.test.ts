import fs from 'node:fs';
import path from 'node:path';
import { open } from '../../../src';
import { startScript } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';

const journalOf = (dir) => path.join(dir, 'journal-1.jsonl');
const syncedIn = (dir) => [...fs.readFileSync(journalOf(dir), 'utf8').matchAll(/"synced":(\d+)/g)].map(([, n]) => +n);

test.each([false, true])('a hole in what short runs wrote is damage: shared %s', async (shared) => {
  const dir = tempDir();
  for (let i = 0; i < 20; i++) {
    const db = await open(dir, { shared });
    db.collection('c').insert({ i });
    await db.close();
  }
  expect(syncedIn(dir)).toEqual([...Array(20).keys()]);
  fs.writeFileSync(journalOf(dir), fs.readFileSync(journalOf(dir)).fill(0, 512, 1024));
  await expect(open(dir, { shared })).rejects.toMatchObject({ code: 'CORRUPT' });
});

test.each(['', 'process.kill(process.pid, "SIGKILL")'])('a run that does not close is vouched for: %s', async (end) => {
  const dir = tempDir();
  for (let i = 0; i < 3; i++) await startScript(`daybook.openSync(args[0]).kv.set('i', ${i}); ${end}`, [dir]).ended;
  expect(syncedIn(dir)).toEqual([0, 1, 2]);
});

test("a member's sync vouches for the others' commits, and they pass that on", async () => {
  const dir = tempDir();
  const first = await openStore(dir, { shared: true, syncIntervalMs: 60_000 });
  first.kv.set('a', 1);
  const second = await openStore(dir, { shared: true, syncIntervalMs: 60_000 });
  second.kv.set('b', 1);
  first.kv.set('c', 1);
  await second.flush();
  second.kv.set('d', 1);
  expect(syncedIn(dir)).toEqual([0, 1, 1, 2]);
});
