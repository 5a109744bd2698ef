import fs from 'node:fs';
import path from 'node:path';
import { DIST, startScript } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';
import { dataFiles } from '../../harness/support/probe';

// A kill loses no byte that the system has, so only the calls that change a file or a name make a new state.
const CHILD = `
  const load = (name) => require(require('node:path').join(args[2], 'core'))[name + '.js']();
  const { nodePlatform } = load('storage/platform/node-platform');
  const real = nodePlatform.fs;
  let left = Infinity;
  const step = (call) => (...given) => {
    const result = call(...given);
    if (--left === 0) process.kill(process.pid, 'SIGKILL');
    return result;
  };
  const open = (name, mode) => {
    const file = (mode === 'create' ? step(real.open) : real.open)(name, mode);
    file.write = step(file.write.bind(file));
    return file;
  };
  const fs = { ...real, open, rename: step(real.rename) };
  const opening = load('store/open').openOn({ ...nodePlatform, fs }, args[0], {}, true);
  const db = load('storage/platform/task').runSync(opening);
  db.kv.increment('n');
  left = Number(args[1]);
  await db.compact();
  left = Infinity;
  await db.close();`;

test('a process killed at each step of a compaction loses nothing, repeats nothing and leaves no temp file', async () => {
  const model = tempDir();
  const first = await openStore(model);
  first.collection('notes').insertMany([{ _id: 'b', tags: [] }, { _id: 'a' }]);
  first.kv.increment('n');
  await first.compact();
  first.collection('notes').update('b', { $push: { tags: 'once' } });
  await first.close();

  const layouts = new Set();
  let tempFilesLeft = 0;
  for (let step = 1, killed = true; killed; step++) {
    const dir = tempDir();
    const tempFiles = () => fs.readdirSync(dir, { recursive: true }).filter((name) => name.endsWith('.tmp'));
    for (const name of dataFiles(model)) fs.copyFileSync(path.join(model, name), path.join(dir, name));
    const { signal, stderr } = await startScript(CHILD, [dir, step, DIST]).ended;
    expect(stderr).toBe('');
    killed = signal === 'SIGKILL';
    layouts.add(dataFiles(dir).join(' ').replaceAll('.jsonl', ''));
    tempFilesLeft += tempFiles().length;

    const db = await openStore(dir);
    expect({ step, n: db.kv.get('n'), notes: db.collection('notes').find(), temp: tempFiles() }).toEqual({
      step,
      n: 2,
      notes: [{ _id: 'b', tags: ['once'] }, { _id: 'a' }],
      temp: [],
    });
    await db.compact();
    expect(dataFiles(dir)).toEqual(['journal-3.jsonl', 'snapshot-3.jsonl']);
    await db.close();
  }
  expect(tempFilesLeft).toBeGreaterThan(0);
  expect([...layouts]).toEqual([
    'journal-2 snapshot-2',
    'journal-2 journal-3 snapshot-2',
    'journal-2 journal-3 snapshot-2 snapshot-3',
    'journal-2 journal-3 snapshot-3',
    'journal-3 snapshot-3',
  ]);
});
