import fs from 'node:fs';
import path from 'node:path';
import { open, restore } from '../../../src';
import { startScript } from '../../harness/support/processes';
import { filesIn, openStore, tempDir } from '../../harness/support/stores';

const newPath = () => path.join(tempDir(), 'a', 'copy');

async function closedStore(value) {
  const db = await openStore();
  db.kv.set('value', value);
  const dir = db.stats().path;
  await db.close();
  return dir;
}

async function valueIn(dir) {
  await using db = await open(dir, { create: false });
  return db.kv.get('value');
}

describe('backup', () => {
  test('holds the moment of the call while writes and a compaction go on', async () => {
    const db = await openStore();
    const items = db.collection('items');
    items.createIndex('n', { unique: true });
    items.insertMany(Array.from({ length: 3000 }, (_, n) => ({ _id: n, n, text: 'x'.repeat(200) })));
    const [digest, seq, to] = [db.digest(), db.seq, newPath()];
    let done = false;
    const finished = Promise.all([db.backup(to), db.compact()]).finally(() => {
      done = true;
    });
    for (let id = 2999; !done; id--) {
      items.remove(id);
      await new Promise(setImmediate);
    }
    await finished;
    const copy = await openStore(to);
    expect(db.seq).toBeGreaterThan(seq);
    expect([copy.digest(), copy.seq, copy.collection('items').indexes()]).toEqual([digest, seq, items.indexes()]);
  });

  test('is one whole commit of a store that another process keeps writing and compacting', async () => {
    const dir = tempDir();
    const writer = startScript(
      `const db = await daybook.open(args[0]);
      for (let round = 1; ; round++) {
        for (let i = 0; i < 5; i++) db.transaction(() => [db.kv.increment('a'), db.kv.increment('b')]);
        await db.compact();
        console.log('round ' + round);
      }`,
      [dir],
    );
    for (let round = 1; round <= 12; round++) {
      await writer.printed(new RegExp(`round ${round * 2}\n`));
      const [reader, to] = [await openStore(dir, { readOnly: true }), newPath()];
      await reader.backup(to);
      const copy = await openStore(to, { readOnly: true });
      expect([copy.kv.get('a'), copy.kv.get('b')]).toEqual([copy.seq, copy.seq]);
      expect(copy.seq).toBeGreaterThanOrEqual(round * 10);
    }
    writer.child.kill('SIGKILL');
    await writer.ended;
  });

  test('fills an empty folder, also through a link, which stays a link', async () => {
    const db = await openStore(await closedStore('kept'));
    const [empty, linked, link] = [tempDir(), tempDir(), path.join(tempDir(), 'link')];
    fs.symlinkSync(linked, link);
    await db.backup(empty);
    await db.backup(link);
    expect(fs.lstatSync(link).isSymbolicLink()).toBe(true);
    expect([await valueIn(empty), await valueIn(linked)]).toEqual(['kept', 'kept']);
  });

  test('overwrites nothing', async () => {
    const [db, to] = [await openStore(), await closedStore('other')];
    const before = filesIn(to);
    for (const target of [to, path.join(to, 'journal-1.jsonl'), db.stats().path])
      await expect(db.backup(target)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect(filesIn(to)).toEqual(before);
  });
});

describe('restore', () => {
  test('makes a new folder and leaves the source alone', async () => {
    const [from, dir] = [await closedStore('saved'), newPath()];
    const before = filesIn(from);
    expect(await restore(from, dir)).toEqual({ seq: 1, replaced: undefined });
    expect(await valueIn(dir)).toBe('saved');
    expect(filesIn(from)).toEqual(before);
  });

  test('sets the old store aside, and can be undone from there', async () => {
    const dir = await closedStore('old');
    const { replaced } = await restore(await closedStore('saved'), dir);
    expect(path.relative(dir, replaced)).toMatch(/^replaced-\d+$/);
    expect(await valueIn(dir)).toBe('saved');
    const second = await restore(replaced, dir);
    expect([await valueIn(dir), await valueIn(second.replaced)]).toEqual(['old', 'saved']);
  });

  test.each([
    ['a changed byte', (text) => text.replace('old', 'odd')],
    ['nothing but NULs', (text) => '\0'.repeat(text.length)],
  ])('replaces a store with %s and keeps its bytes, but never restores from it', async (_, damage) => {
    const [good, damaged] = [await closedStore('saved'), await closedStore('old')];
    const journal = path.join(damaged, 'journal-1.jsonl');
    fs.writeFileSync(journal, damage(fs.readFileSync(journal, 'utf8')));
    const before = filesIn(damaged);
    await expect(restore(damaged, good)).rejects.toMatchObject({ code: 'CORRUPT' });
    expect(filesIn((await restore(good, damaged)).replaced)).toEqual(before);
    expect(await valueIn(damaged)).toBe('saved');
  });

  test('refuses an open target, which carries on', async () => {
    const [from, dir] = [await closedStore('saved'), await closedStore('old')];
    const db = await openStore(dir);
    await expect(restore(from, dir, { lockTimeoutMs: 0 })).rejects.toMatchObject({ code: 'LOCKED' });
    db.kv.set('value', 'newer');
    await db.close();
    expect(await valueIn(dir)).toBe('newer');
  });

  test('refuses a source that is no store, and changes nothing', async () => {
    const dir = await closedStore('old');
    const before = filesIn(dir);
    for (const from of [tempDir(), newPath()])
      await expect(restore(from, dir)).rejects.toMatchObject({ code: 'NOT_A_STORE' });
    expect(filesIn(dir)).toEqual(before);
  });
});
