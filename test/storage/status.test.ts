import fs from 'node:fs';
import path from 'node:path';
import { LogStatus } from '../../src/storage/status';
import { handle, heardBy } from '../harness/support/handles';
import { tempDir, thrownBy } from '../harness/support/stores';

afterEach(() => jest.restoreAllMocks());

/** Returns a function that gives the problems of the first log on whose status `method` is called. */
function problemsAfter(method) {
  const spy = jest.spyOn(LogStatus.prototype, method);
  return () => spy.mock.contexts[0].problems;
}

describe('after the lock is lost', () => {
  function owner() {
    const dir = tempDir();
    const first = handle(dir, { shared: false });
    first.notes.insert({ _id: 'safe' });
    return { dir, first, removeLock: () => fs.rmSync(path.join(dir, 'daybookdb.lock'), { recursive: true }) };
  }

  test('flush keeps rejecting for a commit that the next owner does not have', async () => {
    const { dir, first, removeLock } = owner();
    await first.db.flush();
    first.notes.insert({ _id: 'lost' });
    removeLock();
    // The next owner loads the journal as it was before that commit, and puts one of its own there.
    const journal = path.join(dir, 'journal-1.jsonl');
    const whole = fs.readFileSync(journal);
    fs.truncateSync(journal, whole.lastIndexOf('\n', whole.length - 2) + 1);
    const second = handle(dir, { shared: false });
    second.notes.insert({ _id: 'ours' });
    await expect(first.db.flush()).rejects.toMatchObject({ code: 'LOCK_LOST' });
    await second.db.compact();
    await expect(first.db.flush()).rejects.toMatchObject({ code: 'LOCK_LOST' });
    await expect(first.db.close()).rejects.toMatchObject({ code: 'LOCK_LOST' });
  });

  test('with every commit safe, flush and transactions that only read succeed, and the status says why writes stop', async () => {
    const { first, removeLock } = owner();
    await first.db.flush();
    const problems = problemsAfter('stop');
    removeLock();
    await first.db.flush();
    expect(first.db.transaction(() => first.notes.ids())).toEqual(['safe']);
    const { code, message } = thrownBy(() => first.notes.insert({}));
    expect(code).toBe('LOCK_LOST');
    expect(problems()).toEqual([{ code, message, since: expect.any(Number), isFailing: true }]);
  });
});

describe('a reader beside a writer', () => {
  function pair() {
    const dir = tempDir();
    const journal = path.join(dir, 'journal-1.jsonl');
    const writer = handle(dir, { shared: false });
    writer.notes.insert({ _id: 1 });
    const older = fs.readFileSync(journal);
    writer.notes.insert({ _id: 2 });
    const reader = handle(dir, { readOnly: true });
    return { dir, journal, writer, reader, heard: heardBy(reader), putBack: () => fs.writeFileSync(journal, older) };
  }

  test('reports damage without loading at each read, and follows again once it is mended', async () => {
    const { journal, writer, reader, heard } = pair();
    const problems = problemsAfter('report');
    fs.appendFileSync(journal, 'junk\n');
    expect(thrownBy(() => reader.notes.ids()).code).toBe('CORRUPT');
    expect(problems()).toMatchObject([{ code: 'CORRUPT', isFailing: true }]);
    const calls = [];
    reader.before = (call) => calls.push(call);
    reader.skippedMs -= 60_000;
    for (let n = 0; n < 3; n++) {
      fs.appendFileSync(journal, 'more junk\n');
      expect(thrownBy(() => reader.notes.ids()).code).toBe('CORRUPT');
    }
    expect(calls).not.toContain('open');
    await writer.db.flush();
    writer.notes.insert({ _id: 3 });
    expect([reader.notes.ids(), heard, problems()]).toEqual([[1, 2, 3], ['insert 3'], []]);
  });

  test('reports no removals while an older journal is in place', async () => {
    const { writer, reader, heard, putBack } = pair();
    putBack();
    expect(reader.notes.ids()).toEqual([1, 2]);
    await writer.db.flush();
    writer.notes.insert({ _id: 3 });
    expect([reader.notes.ids(), heard]).toEqual([[1, 2, 3], ['insert 3']]);
  });

  test('takes an older journal when no writer is there to mend it', async () => {
    const { writer, reader, putBack } = pair();
    await writer.db.close();
    putBack();
    expect(reader.notes.ids()).toEqual([1]);
  });

  test.each([
    ['commits to it', ({ next }) => next.db.kv.set('key', 1)],
    ['leaves it for ten seconds', ({ reader }) => Object.assign(reader, { skippedMs: 10_001 })],
  ])('takes an older journal when a new writer %s', async (_, act) => {
    const { dir, writer, reader, putBack } = pair();
    await writer.db.close();
    putBack();
    const next = handle(dir, { shared: false });
    reader.notes.ids();
    act({ next, reader });
    expect(reader.notes.ids()).toEqual([1]);
  });
});
