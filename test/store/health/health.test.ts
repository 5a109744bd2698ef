import fs from 'node:fs';
import path from 'node:path';
import { openMemory } from '../../../src';
import { nodePlatform } from '../../../src/storage/platform/node-platform';
import { handle } from '../../harness/support/handles';
import { openStore, recordingLogger, tempDir, thrownBy, track } from '../../harness/support/stores';

const MIB = 2 ** 20;
const summary = (db) => [db.health().status, ...db.health().problems.map(({ code }) => code)];
const nextHealth = (db) => new Promise((resolve) => db.watchHealth(resolve));
const failure = (code) => Object.assign(new Error(code), { code });

function failAt(stopped, failing, code) {
  stopped.before = (call) => {
    if (call === failing) throw failure(code);
  };
}

afterEach(() => jest.restoreAllMocks());

test('counts what this handle did, and tells what is synced', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { slowQueryMs: 0, logger: recordingLogger(), syncIntervalMs: 60_000 });
  const notes = db.collection('notes');
  notes.createIndex('a');
  await db.flush();
  notes.insertMany([{ a: 1 }, { a: 2, b: 1 }]);
  db.transaction(() => notes.find({ a: 1 }));
  notes.count({ b: 1 });
  expect(db.health()).toMatchObject({ status: 'ok', problems: [], seq: 2, syncedSeq: 1 });
  const reader = await openStore(dir, { readOnly: true });
  expect(reader.health()).toMatchObject({ status: 'ok', seq: 2, syncedSeq: 1, counters: { commits: 0 } });
  await db.compact();
  const counters = { commits: 2, queries: 2, scans: 1, slowQueries: 2, compactions: 1, lockWaitMs: 0 };
  expect(db.health()).toMatchObject({ syncedSeq: 2, counters });
});

test('a lock that stays taken is failing from the second refusal until a commit, and the wait is counted', () => {
  const dir = tempDir();
  const holder = handle(dir);
  jest.spyOn(nodePlatform.host, 'identity').mockReturnValue({ ...nodePlatform.host.identity(), thread: 9 });
  const waiter = handle(dir, { lockTimeoutMs: 200 });
  holder.db.transaction(() => {
    for (const expected of [['ok'], ['failing', 'LOCKED']])
      expect([thrownBy(() => waiter.notes.insert({})).code, summary(waiter.db)]).toEqual(['LOCKED', expected]);
  });
  expect(waiter.db.health().counters.lockWaitMs).toBeGreaterThanOrEqual(400);
  waiter.notes.insert({});
  expect(summary(waiter.db)).toEqual(['ok']);
});

test('after a failed sync it has the error of the next write, and changes no file', () => {
  const owner = handle(tempDir(), { shared: false, durability: 'full' });
  failAt(owner, 'sync', 'EIO');
  thrownBy(() => owner.notes.insert({}));
  const { code, message } = thrownBy(() => owner.notes.insert({}));
  const calls = new Set();
  owner.before = (call) => calls.add(call);
  expect(owner.db.health()).toMatchObject({
    status: 'failing',
    problems: [{ code, message, since: expect.any(Date) }],
  });
  expect([...calls].sort()).toEqual(['list', 'stat']);
  calls.clear();
  owner.db.health();
  expect(calls.size).toBe(0);
});

test('a quota is failing from the refused write, and goes on an idle store', async () => {
  const owner = handle(tempDir(), { shared: false });
  failAt(owner, 'write', 'EDQUOT');
  thrownBy(() => owner.notes.insert({}));
  expect(summary(owner.db)).toEqual(['failing', 'DISK_FULL']);
  owner.before = undefined;
  expect(await nextHealth(owner.db)).toMatchObject({ status: 'ok', problems: [] });
});

test('a journal that alone takes no writes is failing from the second refusal', () => {
  const owner = handle(tempDir(), { shared: false });
  owner.before = (call, _bytes, _length, position) => {
    if (call === 'write' && position > 0) throw failure('EFBIG');
  };
  for (const expected of [['ok'], ['failing', 'DISK_FULL']])
    expect([thrownBy(() => owner.notes.insert({})).code, summary(owner.db)]).toEqual(['DISK_FULL', expected]);
});

test('the room on the disk is measured anew each second, except by a reader', () => {
  expect(nodePlatform.fs.space(tempDir()).freeBytes).toBeGreaterThan(0);
  let freeBytes;
  jest.spyOn(nodePlatform.fs, 'space').mockImplementation(() => ({ freeBytes, totalBytes: 1000 * MIB }));
  const dir = tempDir();
  const owner = handle(dir, { shared: false });
  const withFree = (bytes) => {
    freeBytes = bytes;
    owner.skippedMs += 1000;
    return summary(owner.db);
  };
  expect(withFree(64.5 * MIB)).toEqual(['ok']);
  owner.notes.insert({ text: 'x'.repeat(MIB) });
  expect(withFree(64.5 * MIB)).toEqual(['degraded', 'DISK_NEARLY_FULL']);
  expect(withFree(0)).toEqual(['failing', 'DISK_FULL', 'DISK_NEARLY_FULL']);
  expect(summary(handle(dir, { readOnly: true }).db)).toEqual(['ok']);
  owner.notes.insert({});
  expect(withFree(0)).toEqual(['degraded', 'DISK_NEARLY_FULL']);
  expect(withFree(66 * MIB)).toEqual(['ok']);
});

test('a compaction that was asked for and failed shows until one works', async () => {
  const owner = handle(tempDir(), { shared: false });
  owner.notes.insert({});
  failAt(owner, 'rename', 'EIO');
  await expect(owner.db.compact()).rejects.toMatchObject({ code: 'IO_ERROR' });
  expect(summary(owner.db)).toEqual(['degraded', 'COMPACTION_FAILING']);
  owner.before = undefined;
  await owner.db.compact();
  expect(owner.db.health()).toMatchObject({ status: 'ok', counters: { compactions: 1 } });
});

test('a reader that cannot follow is failing, without a read', async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  db.kv.set('a', 1);
  await db.close();
  const reader = handle(dir, { readOnly: true });
  const heard = nextHealth(reader.db);
  fs.appendFileSync(path.join(dir, 'journal-1.jsonl'), 'junk\n');
  expect(await heard).toMatchObject({ status: 'failing', problems: [{ code: 'CORRUPT' }] });
});

test('listeners hear of the close once, whatever another throws, unless they were stopped', async () => {
  const logger = recordingLogger();
  const db = track(openMemory({ logger }));
  const heard = [];
  db.watchHealth(() => Promise.reject(new Error('no pager')));
  db.watchHealth(() => heard.push('stopped'))();
  db.watchHealth(({ status }) => heard.push(status));
  expect(thrownBy(() => db.watchHealth(undefined)).code).toBe('INVALID_ARGUMENT');
  db.kv.set('a', 1);
  await db.close();
  await new Promise(setImmediate);
  expect([heard, logger.warnings]).toEqual([['failing'], [expect.stringMatching(/^LISTENER_FAILED.*no pager/)]]);
  expect(db.health()).toMatchObject({ problems: [{ code: 'CLOSED' }], seq: 1, counters: { commits: 1 } });
  expect(thrownBy(() => db.watchHealth(() => 1)).code).toBe('CLOSED');
});
