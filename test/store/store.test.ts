import fs from 'node:fs';
import path from 'node:path';
import { open, openMemory, openSync } from '../../src';
import { startScript } from '../harness/support/processes';
import { filesIn, openStore, reopen, tempDir, thrownBy, track } from '../harness/support/stores';
import { contentOf, expectDurable, openUsers, refused, withoutChange } from '../harness/support/checks';

describe('opening', () => {
  test('openSync makes the folder and its parents, and open reads what it wrote', async () => {
    const db = track(openSync(path.join(tempDir(), 'a/b'), { durability: 'full' }));
    db.kv.set('k', 1);
    const again = await reopen(db);
    expect([again.kv.get('k'), again.seq, again.recovery]).toEqual([1, 1, undefined]);
  });

  test('stores in memory share nothing, and can be backed up to a folder', async () => {
    const [db, other] = [track(openMemory()), track(openMemory())];
    db.collection('c').insert({ _id: 1 });
    await db.flush();
    await db.compact();
    const copy = tempDir();
    await db.backup(copy);
    expect([other.collections(), (await openStore(copy)).collection('c').ids()]).toEqual([[], [1]]);
  });

  test.each([
    [{ durabilty: 'full' }],
    [{ durability: 'fast' }],
    [{ syncIntervalMs: -1 }],
    [{ lockTimeoutMs: NaN }],
    [{ create: 'no' }],
    [{ compaction: { minbytes: 1 } }],
    [{ compaction: { ratio: '1' } }],
    [{ logger: 1 }],
    [{ encryptionKey: undefined }],
    ['full'],
  ])('the options %p are refused before anything is made', async (options) => {
    const parent = tempDir();
    await expect(open(path.join(parent, 'db'), options)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect(thrownBy(() => openSync(path.join(parent, 'db'), options)).code).toBe('INVALID_ARGUMENT');
    expect(fs.readdirSync(parent)).toEqual([]);
  });

  test.each([[undefined], [''], [1]])('%p is no path', async (dir) => {
    await expect(open(dir)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });

  test.each(
    [
      ["lowdb's file", 'db.json', 'db.json', /is a file.*import/],
      ["another program's journal", 'journal-1.jsonl', '.', /another program's journal-1\.jsonl/],
      ["another program's snapshot", 'snapshot-3.jsonl', '.', /another program's snapshot-3\.jsonl/],
      ['a data file in place of its folder', 'journal-1.jsonl', 'journal-1.jsonl', /folder that holds it/],
      ['a mistyped path', 'notes.txt', 'typo', /does not exist/, { create: false }],
      ['a folder without a store', 'notes.txt', '.', /holds no store/, { create: false }],
    ].map((row) => [...row, undefined].slice(0, 5)),
  )('%s is refused and left as it was', async (_, file, target, message, options) => {
    const dir = tempDir();
    fs.writeFileSync(path.join(dir, file), '{"posts":[]}\n');
    await expect(open(path.join(dir, target), options)).rejects.toMatchObject({
      code: 'NOT_A_STORE',
      message: expect.stringMatching(message),
    });
    expect(thrownBy(() => openSync(path.join(dir, target), options)).code).toBe('NOT_A_STORE');
    expect([fs.readdirSync(dir), filesIn(dir)]).toEqual([[file], { [file]: '{"posts":[]}\n' }]);
  });

  test('opening, reading and closing touches no snapshot or journal', async () => {
    const { db } = await openUsers();
    await db.compact();
    db.kv.set('k', 1);
    const dir = db.stats().path;
    await db.close();
    const stamps = () =>
      Object.entries(filesIn(dir)).map(([name, bytes]) => {
        const { ino, mtimeNs, ctimeNs } = fs.statSync(path.join(dir, name), { bigint: true });
        return [name, bytes, `${ino} ${mtimeNs} ${ctimeNs}`];
      });
    const before = stamps();
    const again = await openStore(dir);
    expect([again.collection('users').count(), again.collection('unused').count()]).toEqual([3, 0]);
    await again.flush();
    await again.close();
    expect(stamps()).toEqual(before);
  });
});

describe('collections', () => {
  test('come to exist by a write, not by asking, and are listed by name', async () => {
    const { db } = await openUsers();
    withoutChange(db, () => db.collection('asked').find());
    db.createCollection('empty');
    db.collection('admins').insert({ _id: 'ann' });
    const again = await expectDurable(db);
    expect([again.collections(), again.locate('ann'), again.locate('no')]).toEqual([
      ['admins', 'empty', 'users'],
      ['admins', 'users'],
      [],
    ]);
  });

  test('a rename is one short line, and handles go by name', async () => {
    const { db, users } = await openUsers();
    const [people, docs, bytes] = [db.collection('people'), users.find(), db.stats().bytes.journal];
    db.renameCollection('users', 'people');
    expect(db.stats().bytes.journal - bytes).toBeLessThan(150);
    expect([people.find(), users.find(), db.collections()]).toEqual([docs, [], ['people']]);
    await expectDurable(db);
  });

  test('a rename needs its source and never overwrites', async () => {
    const { db } = await openUsers();
    db.collection('taken').insert({});
    expect(refused(db, () => db.renameCollection('users', 'taken')).code).toBe('DUPLICATE_KEY');
    expect(refused(db, () => db.renameCollection('no', 'new')).code).toBe('NOT_FOUND');
  });

  test('a name that is no string, or an unknown option, is refused', async () => {
    const db = await openStore();
    expect(refused(db, () => db.collection(undefined)).code).toBe('INVALID_ARGUMENT');
    expect(refused(db, () => db.collection('users', { shema: {} })).code).toBe('INVALID_ARGUMENT');
  });

  test('a dropped collection starts afresh with its next write', async () => {
    const { db, users } = await openUsers();
    db.dropCollection('users');
    expect(db.collections()).toEqual([]);
    users.insert({ _id: 'ann' });
    expect((await expectDurable(db)).collection('users').find()).toEqual([{ _id: 'ann' }]);
  });
});

describe('upkeep', () => {
  test('stats gives counts and the bytes on disk', async () => {
    const { db } = await openUsers();
    await db.compact();
    db.kv.set('k', 1);
    const files = Object.entries(filesIn(db.stats().path));
    const [snapshot, journal] = ['snapshot', 'journal'].map(
      (kind) => files.find(([name]) => name.startsWith(kind))[1].length,
    );
    expect(db.stats()).toMatchObject({
      seq: 2,
      documents: 3,
      keys: 1,
      collections: [{ name: 'users', documents: 3 }],
      bytes: { snapshot, journal, total: snapshot + journal },
    });
  });

  test('after a compaction a removed document is in no file', async () => {
    const { db, users } = await openUsers();
    const onDisk = () => Object.values(filesIn(db.stats().path)).join('');
    users.remove('ann');
    expect(onDisk()).toContain('Oslo');
    await db.compact();
    expect(onDisk()).not.toContain('Oslo');
  });

  test('a backup opens with the content as of the call, while writes go on', async () => {
    const { db, users } = await openUsers();
    const [dir, content] = [path.join(tempDir(), 'copy'), contentOf(db)];
    const backup = db.backup(dir);
    users.clear();
    await backup;
    expect(contentOf(await openStore(dir))).toEqual(content);
  });

  test('a backup never overwrites a store', async () => {
    const [{ db }, other] = [await openUsers(), await openStore()];
    other.kv.set('k', 1);
    for (const dir of [db.stats().path, other.stats().path]) {
      const before = filesIn(dir);
      await expect(db.backup(dir)).rejects.toMatchObject({ name: 'DaybookError' });
      expect(filesIn(dir)).toEqual(before);
    }
  });

  test('the digest ignores key order and history, and nothing of the content', () => {
    const digestOf = (write) => {
      const db = track(openMemory());
      write(db.collection('c'), db);
      return db.digest();
    };
    const digest = digestOf((c) => c.insert({ _id: 1, a: 1, b: 2 }));
    expect(digest).toMatch(/^[0-9a-f]{64}$/);
    expect(digestOf((c) => c.update(c.insert({ _id: 1, b: 2, a: 0 }), { a: 1 }))).toBe(digest);
    const others = [
      (c) => c.insert({ _id: '1', a: 1, b: 2 }),
      (c) => c.insert({ _id: 1, a: 1n, b: 2 }),
      (c) => c.move(c.insert({ _id: 1, a: 1, b: 2 }), 'd'),
      (c, db) => db.kv.set('k', c.insert({ _id: 1, a: 1, b: 2 })),
    ];
    expect(new Set([digest, ...others.map(digestOf)]).size).toBe(5);
  });
});

describe('closing', () => {
  test('onClose runs once and may still write', async () => {
    const db = await openStore();
    db.onClose(() => db.kv.increment('closed'));
    const dir = db.stats().path;
    await Promise.all([db.close(), db.close()]);
    await db.close();
    expect((await openStore(dir)).kv.get('closed')).toBe(1);
  });

  test('a failing onClose is reported, and the store is closed all the same', async () => {
    const db = await openStore();
    const [dir, failure] = [db.stats().path, new Error('No.')];
    db.onClose(() => {
      db.kv.set('k', 1);
      throw failure;
    });
    await expect(db.close()).rejects.toBe(failure);
    expect((await openStore(dir, { lockTimeoutMs: 0 })).kv.get('k')).toBe(1);
  });

  test('a closed store refuses reads and writes', async () => {
    const { db, users } = await openUsers();
    await db.close();
    const calls = [
      () => users.get('ann'),
      () => users.find(),
      () => users.count(),
      () => users.insert({}),
      () => db.kv.get('k'),
      () => db.kv.set('k', 1),
      () => db.nextSequence('s'),
      () => db.transaction(() => 1),
      () => db.collections(),
      () => db.digest(),
    ];
    expect(calls.map((call) => thrownBy(call).code)).toEqual(calls.map(() => 'CLOSED'));
    for (const call of ['flush', 'compact']) await expect(db[call]()).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test('using and await using free the store at the end of the block', async () => {
    const dir = tempDir();
    const { ended } = startScript(
      `for (const dispose of [Symbol.dispose, Symbol.asyncDispose]) {
        const db = daybook.openSync(args[0], { lockTimeoutMs: 0 });
        db.onClose(() => db.kv.increment('closed'));
        const closing = db[dispose]();
        if (dispose === Symbol.asyncDispose) await closing;
      }
      console.log(String(daybook.openSync(args[0], { lockTimeoutMs: 0 }).kv.get('closed')));`,
      [dir],
    );
    expect(await ended).toMatchObject({ code: 0, stdout: '2\n', stderr: '' });
  });

  test.each([
    ['calls process.exit()', 'process.exit()', 0],
    ['just ends', '', 0],
    ['throws', 'throw new Error()', 1],
    ['exits during a compaction', 'db.compact(); await new Promise(setImmediate); process.exit()', 0],
  ])('a script that writes and %s needs no close()', async (_, ending, code) => {
    const dir = tempDir();
    // A timer that held the process open would outlast the test.
    const body = `const db = await daybook.open(args[0], { syncIntervalMs: 3600000 }); db.kv.set('k', 1); ${ending}`;
    expect(await startScript(body, [dir]).ended).toMatchObject({ code });
    expect((await openStore(dir, { lockTimeoutMs: 0 })).kv.get('k')).toBe(1);
  });
});
