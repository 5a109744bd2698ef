import fs from 'node:fs';
import path from 'node:path';
import { startScript } from '../../harness/support/processes';
import { openStore, recordingLogger, tempDir } from '../../harness/support/stores';

const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test('a waiter that stood still does not remove a later claim of the same name', async () => {
  const [dir, signs] = [tempDir(), tempDir()];
  const a = await openStore(dir, { shared: true, logger: recordingLogger() });
  const b = startScript(
    `const fs = require('node:fs');
     const wait = (name) => { while (!fs.existsSync(args[1] + '/' + name)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1); };
     const db = await daybook.open(args[0], { shared: true });
     console.log('open'); wait('write');
     const rm = fs.rmSync;
     fs.rmSync = (p, o) => { if (p.includes('claim-1/')) { fs.rmSync = rm; console.log('stopped'); wait('wake'); } rm(p, o); };
     db.collection('notes').insert({ _id: 'b' });
     fs.writeFileSync(args[1] + '/done', '');
     await db.flush(); console.log('flushed'); wait('never');`,
    [dir, signs],
  );
  const sign = (name) => fs.writeFileSync(path.join(signs, name), '');
  const visit = async () => (await openStore(dir, { shared: true })).close();
  await b.printed(/open/);
  await visit(); // empties the line
  a.collection('notes').insert({ _id: 'first' }); // claim-1
  sign('write');
  await b.printed(/stopped/);
  await visit(); // passes B over after 250 ms, and empties the line
  let overlapped = false;
  // This is claim-1 again, under the same token.
  a.transaction(() => {
    sign('wake');
    for (let i = 0; i < 150 && !overlapped; i++) {
      sleep(1);
      overlapped = fs.existsSync(path.join(signs, 'done'));
    }
    a.collection('notes').insert({ _id: 'a' });
  });
  await a.flush();
  await b.printed(/flushed/);
  expect(overlapped).toBe(false);
  expect((await openStore(dir, { readOnly: true })).collection('notes').ids()).toEqual(['first', 'a', 'b']);
});
