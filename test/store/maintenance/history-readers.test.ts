import fs from 'node:fs';
import { restore } from '../../../src';
import { openStore, recordingLogger, tempDir } from '../../harness/support/stores';

async function all(commits) {
  const list = [];
  for await (const commit of commits) list.push(commit);
  return list;
}

function count(db, times) {
  for (let i = 0; i < times; i++) db.kv.increment('n');
}

test('after a restore, a number past the last commit warns, and the time of the last commit read tells', async () => {
  const dir = tempDir();
  let db = await openStore(dir);
  count(db, 6);
  const last = (await all(db.history())).at(-1);
  expect(await all(db.history({ since: last.time }))).toContainEqual(last);
  await db.close();
  await restore(dir, dir, { at: 3 });
  const logger = recordingLogger();
  db = await openStore(dir, { logger });
  await all(db.history({ since: 3 }));
  expect(logger.warnings).toEqual([]);
  await all(db.history({ since: last.seq }));
  expect(logger.warnings).toEqual([expect.stringMatching(/after 6, but the last one is 3.+restored/)]);
  count(db, 4);
  await expect(all(db.history({ since: last.time }))).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('close() frees the descriptors of history readers, which can still go on', async () => {
  const dir = tempDir();
  const opened = jest.spyOn(fs, 'openSync');
  const closed = jest.spyOn(fs, 'closeSync');
  try {
    const db = await openStore(dir);
    count(db, 3);
    const readers = Array.from({ length: 20 }, () => db.history());
    for (const reader of readers.slice(1)) await reader.next();
    const underWay = readers[0].next();
    await db.close();
    await underWay;
    const stillOpen = () =>
      opened.mock.results.filter(({ type }) => type === 'return').length - closed.mock.calls.length;
    expect(stillOpen()).toBe(0);
    for (const reader of readers.slice(0, 2)) expect((await all(reader)).map(({ seq }) => seq)).toEqual([2, 3]);
    expect(stillOpen()).toBe(0);
  } finally {
    jest.restoreAllMocks();
  }
});
