import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { open, repair, verify } from '../../../src';
import { startScript } from '../../harness/support/processes';
import { filesIn, openStore, tempDir } from '../../harness/support/stores';

const KEY = { encryptionKey: Buffer.alloc(32, 7) };
const J1 = 'journal-1.jsonl';
const BIG = Array.from({ length: 4 }, (_, _id) => ({ _id, text: 'x'.repeat(70_000) }));

async function build(fill, options = {}) {
  const dir = tempDir();
  const db = await open(dir, { compaction: false, ...options });
  await fill(db.collection('c'), db);
  const digest = db.digest();
  await db.close();
  return { dir, digest };
}
const three = (c) => ['a', 'b', 'c'].forEach((_id) => c.insert({ _id }));
const spoil = (index) => (lines) => {
  lines[index] = lines[index].replace('":', '"!');
};
function edit(dir, name, change) {
  const lines = fs.readFileSync(path.join(dir, name), 'latin1').split(/(?<=\n)/);
  change(lines);
  fs.writeFileSync(path.join(dir, name), lines.join(''), 'latin1');
}
async function repaired(dir, options = {}) {
  const out = path.join(tempDir(), 'out');
  const report = await repair(dir, out, options);
  const db = await openStore(out, { ...options, readOnly: true });
  return { report, db, c: db.collection('c') };
}

describe.each([
  ['plain', {}],
  ['encrypted', KEY],
])('%s', (_, key) => {
  test('damage in a journal is named, left alone, and repaired around', async () => {
    const { dir } = await build(three, key);
    edit(dir, J1, spoil(2));
    const [before, file] = [filesIn(dir), path.join(dir, J1)];
    await expect(open(dir, key)).rejects.toMatchObject({ code: 'CORRUPT', details: { file, line: 3 } });
    expect(await verify(dir, key)).toMatchObject({ ok: false, problems: [{ file, line: 3, message: 'is damaged' }] });
    const { report, c } = await repaired(dir, key);
    expect(report.lost).toEqual([{ file, kind: 'commits', from: 2, to: 2 }]);
    expect(c.ids()).toEqual(['a', 'c']);
    expect(filesIn(dir)).toEqual(before);
  });

  test.each([
    ['a changed header', spoil(0)],
    [
      'a changed newline',
      (lines) => {
        lines[1] = lines[1].replace('\n', ',');
        return lines[1];
      },
    ],
    ['a repeated line', (lines) => lines.push(lines[1])],
    ['a line out of order', (lines) => lines.push(...lines.splice(1, 1))],
    [
      'a missing last newline',
      (lines) => {
        lines[3] = lines[3].trim();
        return lines[3];
      },
    ],
  ])('%s costs nothing', async (_name, change) => {
    const { dir, digest } = await build(three, key);
    edit(dir, J1, change);
    const { report, db } = await repaired(dir, key);
    expect([report.lost, db.digest(), report.findings.length]).toEqual([[], digest, 1]);
  });

  test('a header that changed places with a commit is still used', async () => {
    const { dir, digest } = await build(three, key);
    edit(dir, J1, (lines) => lines.unshift(...lines.splice(1, 1)));
    expect((await verify(dir, key)).ok).toBe(false);
    expect((await repaired(dir, key)).db.digest()).toBe(digest);
  });

  test('after damage anywhere, exactly the touched commits are lost and the rest is right', async () => {
    const ids = Array.from({ length: 24 }, (_, i) => (i * 7) % 5);
    const { dir } = await build(async (c, db) => {
      c.insertMany([0, 1, 2, 3, 4].map((_id) => ({ _id })));
      await db.compact();
      ids.forEach((id, i) => c.update(id, { [`f${i}`]: i }));
    }, key);
    const file = path.join(dir, 'journal-2.jsonl');
    const sound = fs.readFileSync(file);
    const lines = sound.toString().trimEnd().split('\n').slice(1);
    expect(await verify(dir, key)).toEqual({ ok: true, seq: 25, documents: 5, problems: [], warnings: [] });
    const nothing = { lost: [], suspect: [], skipped: [], duplicates: [], sequences: [], findings: [] };
    expect((await repaired(dir, key)).report).toEqual({ seq: 25, documents: 5, ...nothing });
    const damage = fc.tuple(fc.nat(sound.length - 1), fc.constantFrom(1, 1, 40, 400), fc.constantFrom(10, 33, 255));
    const property = fc.asyncProperty(damage, async ([at, length, byte]) => {
      const bytes = Buffer.from(sound).fill(length > 1 ? 0 : byte, at, Math.min(at + length, sound.length));
      fs.writeFileSync(file, bytes);
      const { report, c } = await repaired(dir, key);
      const listed = (i) => report.lost.some(({ from, to }) => i + 2 >= from && i + 2 <= (to ?? Infinity));
      expect(ids.map((_id, i) => listed(i))).toEqual(lines.map((line) => !bytes.includes(line)));
      const model = [0, 1, 2, 3, 4].map((_id) => ({ _id }));
      ids.forEach((id, i) => {
        if (!listed(i)) model[id][`f${i}`] = i;
      });
      expect(c.find()).toEqual(model);
      const afterGap = ids.filter((_id, i) => !listed(i) && ids.some((_other, j) => j < i && listed(j)));
      expect(new Set(report.suspect.map(({ id }) => id))).toEqual(new Set(afterGap));
      const { problems, warnings } = await verify(dir, key);
      expect(problems.length + warnings.length).toBe(bytes.equals(sound) ? 0 : 1);
    });
    await fc.assert(property, { seed: 4, numRuns: 40 });
  });

  test('history replaces a damaged snapshot, and verify names every damaged file', async () => {
    const fill = async (c, db) => {
      three(c);
      await db.compact();
      return c.remove('a');
    };
    const { dir, digest } = await build(fill, { ...key, keepHistoryMs: 1e9 });
    edit(dir, 'snapshot-2.jsonl', spoil(2));
    const { report, db } = await repaired(dir, key);
    expect([report.lost, db.digest()]).toEqual([[], digest]);
    edit(dir, J1, spoil(3));
    expect((await verify(dir, key)).problems.map(({ file }) => path.basename(file))).toEqual(['snapshot-2.jsonl', J1]);
    expect((await repaired(dir, key)).report.suspect).toEqual([{ collection: 'c', id: 'c' }]);
  });
});

test('a large commit with a bad line is partly saved, but an unfinished one was never made', async () => {
  const { dir } = await build((c) => c.insertMany(BIG));
  edit(dir, J1, spoil(2));
  const { report, c } = await repaired(dir);
  expect([report.lost, c.ids()]).toMatchObject([[{ from: 1, to: 1, partly: true }], [0, 2, 3]]);
  edit(dir, J1, (lines) => lines.pop());
  expect((await repaired(dir)).report).toMatchObject({ lost: [], documents: 0, seq: 0 });
});

test.each([
  ['a block', spoil(3), { from: 3, to: 3 }, 3],
  ['the trailer', (lines) => lines.pop(), { from: 6, to: null }, 4],
])('a snapshot without %s gives up its other blocks', async (_, change, loss, documents) => {
  const { dir } = await build((c, db) => {
    c.insertMany(BIG);
    return db.compact();
  });
  edit(dir, 'snapshot-2.jsonl', change);
  expect((await repaired(dir)).report).toMatchObject({ lost: [{ kind: 'blocks', ...loss }], documents });
});

test.each([
  ['snapshot-2.jsonl', { from: 1, to: 3 }, ['d']],
  ['journal-2.jsonl', { from: 4, to: null }, ['a', 'b', 'c']],
])('a missing %s is listed', async (name, loss, ids) => {
  const { dir } = await build(async (c, db) => {
    three(c);
    await db.compact();
    return c.insert({ _id: 'd' });
  });
  fs.rmSync(path.join(dir, name));
  expect((await verify(dir)).problems).toEqual([{ file: path.join(dir, name), message: 'is missing' }]);
  const { report, c } = await repaired(dir);
  expect([report.lost, c.ids()]).toMatchObject([[loss], ids]);
});

test("neither stray commits nor another store's file are replayed", async () => {
  const { dir } = await build(
    async (c, db) => {
      three(c);
      return await db.compact();
    },
    { keepHistoryMs: 1e9 },
  );
  const other = await build((c) => {
    three(c);
    c.remove('a');
    return c.remove('b');
  });
  fs.rmSync(path.join(dir, 'snapshot-2.jsonl'));
  fs.appendFileSync(path.join(dir, J1), filesIn(other.dir)[J1].split(/(?<=\n)/)[5]);
  expect(await verify(dir)).toMatchObject({ ok: true, warnings: [{ line: 6 }] });
  fs.copyFileSync(path.join(other.dir, J1), path.join(dir, 'journal-3.jsonl'));
  expect((await verify(dir)).problems).toMatchObject([{ message: 'belongs to another store' }]);
  expect((await repaired(dir)).c.ids()).toEqual(['a', 'b', 'c']);
});

test('what a lost commit leaves unfit, duplicated or behind is reported', async () => {
  const { dir } = await build((c, db) => {
    db.transaction(() => {
      c.createIndex('n', { unique: true });
      c.insert({ _id: 'a', n: 1 });
      return db.nextSequence('s');
    });
    db.transaction(() => {
      c.remove('a');
      c.insert({ _id: 'b' });
      return db.nextSequence('s');
    });
    c.insert({ _id: 'c', n: 1 });
    c.update('b', { n: 2 });
  });
  edit(dir, J1, spoil(2));
  const { report, c } = await repaired(dir);
  expect(c.ids()).toEqual(['a', 'c']);
  expect(report).toMatchObject({
    skipped: [{ seq: 4, operation: '["patch","c","b",[[["n"],2]]]' }],
    duplicates: [{ collection: 'c', index: 'n', ids: ['a', 'c'] }],
    sequences: ['s'],
  });
});

test('a document that outlived a gap is suspect however it was changed, and one inserted after it is not', async () => {
  const { dir } = await build((c) => {
    c.insertMany(['edited', 'rewritten', 'again', 'back', 'untouched'].map((_id) => ({ _id, a: 1, b: 2 })));
    c.remove('back');
    c.update('edited', { a: 2 });
    c.replace('rewritten', Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`f${i}`, i])));
    c.insert({ _id: 'back' });
    c.update('again', { a: 2 });
    c.remove('again');
    c.insertMany([{ _id: 'again' }, { _id: 'new' }]);
    c.update('new', { a: 1 });
  });
  edit(dir, J1, spoil(2));
  expect((await repaired(dir)).report.suspect.map(({ id }) => id)).toEqual(['edited', 'rewritten', 'back']);
});

test('a long journal is put back in order, with either line end', async () => {
  const { dir, digest } = await build((c) => {
    c.insert({ _id: 'log', items: [] });
    for (let i = 0; i < 300; i++) {
      c.update('log', { $push: { items: `${i}`.repeat(200) } });
      if (i === 150) c.insertMany(BIG);
    }
  });
  const sound = filesIn(dir)[J1];
  const move = fc.tuple(fc.integer({ min: 1, max: 300 }), fc.nat(120), fc.integer({ min: 1, max: 300 }), fc.boolean());
  const property = fc.asyncProperty(
    fc.array(move, { maxLength: 4 }),
    fc.constantFrom('\n', '\r\n'),
    async (moves, end) => {
      const lines = sound.trimEnd().split('\n');
      for (const [from, count, to, repeats] of moves) {
        lines.splice(to, 0, ...(repeats ? lines.slice(from, from + count) : lines.splice(from, count)));
      }
      const text = lines.map((line) => line + end).join('');
      fs.writeFileSync(path.join(dir, J1), text);
      const { report, db } = await repaired(dir);
      expect([report.lost, report.skipped, db.digest()]).toEqual([[], [], digest]);
      expect(report.findings.length === 0).toBe(text.replaceAll('\r', '') === sound);
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 15 });
});

test.each([
  ['repeats commit 1', (lines) => lines.push(lines[1])],
  ['repeats commit 3', (lines) => lines.push(lines[3])],
  ['holds commit 1 out of order', (lines) => lines.splice(1, 3, lines[2], '\n', lines[3], lines[1])],
])('a finding names the line that %s', async (message, change) => {
  const { dir } = await build(three);
  edit(dir, J1, change);
  expect((await repaired(dir)).report.findings).toEqual([{ file: path.join(dir, J1), line: 5, message }]);
});

test('a journal larger than the heap is repaired', async () => {
  const { dir } = await build((c) => {
    for (let i = 0; i < 1200; i++) c.upsert({ _id: 1, text: `${i % 10}`.repeat(40_000) });
  });
  edit(dir, J1, spoil(600));
  const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=32' };
  const script = 'console.log(JSON.stringify(await daybook.repair(...args)))';
  const { code, stdout } = await startScript(script, [dir, tempDir()], { env }).ended;
  expect(code).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ seq: 1200, documents: 1, lost: [{ from: 600, to: 600 }] });
});

test('a file that is cut while it is being repaired gives an error, and no store', async () => {
  const { dir } = await build((c) => c.insertMany(BIG));
  const out = path.join(tempDir(), 'out');
  const repairing = repair(dir, out);
  fs.truncateSync(path.join(dir, J1), 1000);
  await expect(repairing).rejects.toMatchObject({ code: 'IO_ERROR', details: { file: path.join(dir, J1) } });
  expect(fs.existsSync(out)).toBe(false);
});

test('a writer that compacts meanwhile is no damage', async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  db.collection('c').insertMany(BIG);
  for (let i = 0; i < 5; i++) {
    db.kv.set('i', i);
    const [report] = await Promise.all([verify(dir), db.compact()]);
    expect(report).toMatchObject({ ok: true, documents: 4 });
  }
});

test('a wrong key, a folder without a store and an occupied target are refused', async () => {
  const { dir } = await build(three, KEY);
  await expect(verify(dir)).rejects.toMatchObject({ code: 'WRONG_KEY' });
  await expect(repair(dir, tempDir())).rejects.toMatchObject({ code: 'WRONG_KEY' });
  await expect(verify(tempDir())).rejects.toMatchObject({ code: 'NOT_A_STORE' });
  await expect(repair(dir, dir, KEY)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  edit(dir, J1, (lines) => lines.shift());
  await expect(repair(dir, tempDir(), KEY)).rejects.toMatchObject({ code: 'CORRUPT' });
});

test('repair never applies other lines than it found, when a file is rewritten between its readings', async () => {
  const { dir } = await build((c, db) => {
    for (let i = 0; i < 8; i++) c.insert({ text: 'x'.repeat(70_000) });
    for (const value of ['a', 'b', 'c']) db.kv.set('last', value);
  });
  const original = fs.readFileSync(path.join(dir, J1));
  const outcomes = new Set();
  // Repair gives way between slices, and one of these turns falls after its first reading.
  for (let turns = 0; turns < 6; turns++) {
    fs.writeFileSync(path.join(dir, J1), original);
    const outcome = repaired(dir).then(
      ({ db }) => db.kv.get('last'),
      (error) => error.code,
    );
    for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
    edit(dir, J1, (lines) => lines.push(...lines.splice(-2).reverse()));
    outcomes.add(await outcome);
  }
  expect([...outcomes].sort()).toEqual(['IO_ERROR', 'c']);
});
