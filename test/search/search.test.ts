import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { openMemory } from '../../src';
import { loadPeers } from '../../src/addon/peer';
import { createSearchIndex } from '../../src/search';
import { DIST, ROOT, start } from '../harness/support/processes';
import { tempDir, thrownBy } from '../harness/support/stores';

async function indexed(texts, fields = ['text'], options = {}) {
  const db = openMemory();
  const notes = db.collection('notes', { ids: 'increment', ...options });
  notes.insertMany(texts.map((text) => (typeof text === 'string' ? { text } : text)));
  const index = await createSearchIndex(notes, { fields });
  const ids = (text, given) => index.search(text, given).map((hit) => hit.document._id);
  return { db, notes, index, ids };
}

afterEach(() => jest.restoreAllMocks());

test('a boost decides the rank, and ties keep insertion order after an update', async () => {
  const { notes, ids } = await indexed([{ body: 'tea' }, { body: 'tea' }, { title: 'tea' }], { title: 9, body: 1 });
  notes.update(1, { body: 'Tea' });
  expect(ids('tea')).toEqual([3, 1, 2]);
});

test('prefixes, typos and partial matches count only when asked for', async () => {
  const { ids } = await indexed(['green teapot', 'green car']);
  expect([ids('teap'), ids('teepot'), ids('green bus'), ids(' !')]).toEqual([[], [], [], []]);
  expect(ids('teap', { prefix: true })).toEqual([1]);
  expect(ids('teepot', { fuzzy: true })).toEqual([1]);
  expect(ids('cat', { fuzzy: true })).toEqual([]);
  expect(ids('green car', { match: 'any' })).toEqual([2, 1]);
});

test.each([
  ['Crème Brûlée', 'creme BRULEE'],
  ['Straße Łódź Ærø', 'strasse lodz aero'],
  ['İstanbul', 'istanbul'],
  ['東京都に行く', '東京'],
  ['ฉันชอบกินข้าวผัด', 'ข้าว'],
  ['ฉันดื่มน้ำทุกวัน', 'น้ำ'],
  ['ຂ້ອຍມັກກິນເຂົ້າ', 'ກິນ'],
  ['ខ្ញុំចូលចិត្តញ៉ាំបាយ', 'បាយ'],
  ['ကျွန်တော်ထမင်းစားတယ်', 'ထမင်း'],
  ['ใช้iPhoneทุกวัน', 'iphone'],
  ['Free Wi-Fi', 'wifi'],
  ['Free Wi‑Fi', 'fi'],
  ['Wi-Fi-enabled', 'wifi'],
  ['free wifi', 'Wi-Fi'],
  ['Joe’s', 'joes'],
  ['Joe’s', 'joe'],
  ['Joes', "joe's"],
  ['Node.js', 'nodejs'],
  ['COVID-19', 'covid19'],
  ['a\tconstructor', 'constructor'],
])('%j is found by %j', async (text, query) => {
  expect((await indexed([text, 'other'])).ids(query)).toEqual([1]);
});

test.each([
  ['北京', '京都在北边', '我爱北京烤鸭'],
  ['北京烤鸭', '京北鸭烤', '我在北京吃了很多烤鸭'],
  ['បាយ', 'ញ៉ាំបាយ', 'បាយ ឆ្ងាញ់'],
  ['C#', 'Vitamin C', 'Intro to C#'],
  ['c++?', 'C#', 'Intro to C++, in short'],
  ['C', 'C#', 'Intro to C'],
  ['.NET', 'net', 'Intro to .NET'],
  ['wifi', 'Wi-Fi', 'The wifi of this house is free for all'],
  ["Joe's", 'Joes', 'A long evening at Joe’s, with all of us there'],
  ['green tea', 'tea, green', 'A cup of green tea'],
])('%j ranks %j below %j', async (query, loose, exact) => {
  const hits = (await indexed([loose, exact])).index.search(query);
  expect(hits.map(({ document }) => document.text)).toEqual([exact, loose]);
  expect(hits[0].score).toBeGreaterThan(hits[1].score);
});

test('digits are not joined into another number', async () => {
  const { ids } = await indexed(['3.14', '3-14', '314']);
  expect(ids('314')).toEqual([3]);
});

test('a long text without spaces loses no word', async () => {
  const { ids } = await indexed(Array.from({ length: 12 }, (_, i) => `${'มา'.repeat(242 + i)}โรงพยาบาลมา`));
  expect(ids('พยาบาล')).toHaveLength(12);
});

test('paths reach through objects and arrays, and any name is a field', async () => {
  const odd = JSON.parse('{"__proto__":"one","id":"two","a.b":"three"}');
  const nested = { posts: [{ tags: ['four', { n: 55 }], secret: 'six' }], list: ['no', 'seven', Buffer.from([9])] };
  const { ids } = await indexed([odd, nested], ['__proto__', 'id', 'a\\.b', 'posts.tags', 'list.1', 'list.2']);
  expect([ids('one two three'), ids('four 55 seven')]).toEqual([[1], [2]]);
  expect(ids('six no 9', { match: 'any' })).toEqual([]);
});

test('a filter applies before the limit', async () => {
  const { ids } = await indexed([1, 2, 3].map((n) => ({ text: 'tea', n })));
  expect(ids('tea', { filter: { n: { $gt: 1 } }, limit: 1 })).toEqual([2]);
  expect(ids('tea', { filter: (note) => note.n === 3, limit: 1 })).toEqual([3]);
  expect(ids('tea', { limit: 0 })).toEqual([]);
});

test('stored fields are searched, and hits are hydrated', async () => {
  const { notes, index } = await indexed(['tea'], ['text'], { hydrate: (note) => ({ wrapped: note.text }) });
  notes.insert({ text: 'tea' });
  expect(index.search('tea').map((hit) => hit.document)).toEqual([{ wrapped: 'tea' }, { wrapped: 'tea' }]);
});

test('an index made inside a transaction that rolls back holds what was committed', async () => {
  const { db, notes } = await indexed(['kept']);
  let pending;
  thrownBy(() =>
    db.transaction(() => {
      notes.update(1, { text: 'undone' });
      pending = createSearchIndex(notes, { fields: ['text'] });
      throw new Error('undo');
    }),
  );
  const index = await pending;
  expect([index.search('kept').length, index.search('undone').length]).toEqual([1, 0]);
});

test("a search sees its transaction's own writes, and none of them after a rollback", async () => {
  const { db, notes, ids } = await indexed(['tea', 'tea', 'tea']);
  const seen = [];
  const look = () => seen.push([ids('tea'), ids('milk')]);
  const undone = (action) => thrownBy(() => db.transaction(() => [action(), notes.update('absent', {})]));
  undone(() => {
    notes.update(1, { text: 'milk' });
    notes.remove(2);
    undone(() => [notes.insert({ _id: 4, text: 'milk' }), look()]);
    look();
  });
  look();
  expect(seen).toEqual([
    [[3], [1, 4]],
    [[3], [1]],
    [[1, 2, 3], []],
  ]);
});

test('a watcher that was added before the index finds the document that it hears of', async () => {
  const notes = openMemory().collection('notes');
  const found = [];
  notes.watch(() => found.push(index.search('tea').length));
  const index = await createSearchIndex(notes, { fields: ['text'] });
  notes.insert({ text: 'tea' });
  expect(found).toEqual([1]);
});

test('the index stays with the name through renames and drops', async () => {
  const { db, ids } = await indexed(['tea']);
  db.renameCollection('notes', 'old');
  expect(ids('tea')).toEqual([]);
  db.collection('old').insert({ _id: 2, text: 'tea' });
  db.renameCollection('old', 'notes');
  expect(ids('tea')).toEqual([1, 2]);
  db.dropCollection('notes');
  expect(ids('tea')).toEqual([]);
});

test('an expired document is no hit and takes no place under the limit', async () => {
  const { notes, ids } = await indexed([{ text: 'tea', at: new Date() }, 'tea']);
  notes.createIndex('at', { expireAfterMs: 60_000 });
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
  expect(ids('tea', { limit: 1 })).toEqual([2]);
});

test('after any writes and rollbacks, hits and scores are those of a new index', async () => {
  const text = fc.subarray(['tea', 'milk', 'rum']).map((words) => words.join(' '));
  const step = fc.tuple(fc.constantFrom(1, '1', 0, '', '__proto__'), fc.option(text), fc.boolean());
  const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 30 }), async (steps) => {
    const { db, notes, index, ids } = await indexed([]);
    for (const [_id, text, undo] of steps) {
      const write = () => (text === null ? notes.remove(_id) : notes.upsert({ _id, text }));
      if (undo) thrownBy(() => db.transaction(() => [write(), notes.update('absent', {})]));
      else write();
    }
    expect(new Set(ids('tea'))).toEqual(new Set(notes.find({ text: /tea/ }).map((note) => note._id)));
    const fresh = (await createSearchIndex(notes, { fields: ['text'] })).search('tea');
    expect(index.search('tea')).toEqual(fresh.map((hit) => ({ ...hit, score: expect.closeTo(hit.score, 6) })));
  });
  await fc.assert(property, { seed: 3, numRuns: 40 });
});

test('bad arguments and closed things give coded errors', async () => {
  const { db, notes, index } = await indexed(['tea']);
  for (const options of [undefined, {}, { fields: [] }, { fields: 'a' }, { fields: { a: 0 } }, { field: ['a'] }])
    await expect(createSearchIndex(notes, options)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  await expect(createSearchIndex(db, { fields: ['a'] })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  const codeOf = (...args) => thrownBy(() => index.search(...args)).code;
  for (const args of [[1], ['a', null], ['a', { limit: -1 }], ['a', { fuzzy: 1 }], ['a', { where: {} }]])
    expect(codeOf(...args)).toBe('INVALID_ARGUMENT');
  expect(codeOf('absent', { filter: { a: { $nope: 1 } } })).toBe('INVALID_QUERY');
  expect(codeOf('tea', { filter: async () => false })).toBe('INVALID_QUERY');
  expect(codeOf('a'.repeat(1025))).toBe('LIMIT_EXCEEDED');
  index.close();
  expect(codeOf('tea')).toBe('CLOSED');
  await db.close();
  await expect(createSearchIndex(notes, { fields: ['a'] })).rejects.toMatchObject({ code: 'CLOSED' });
});

test('without MiniSearch, the import works and the call names the install command', async () => {
  const dir = tempDir();
  const home = path.join(dir, 'node_modules/daybookdb');
  fs.cpSync(DIST, path.join(home, 'dist'), { recursive: true });
  fs.copyFileSync(path.join(ROOT, 'package.json'), path.join(home, 'package.json'));
  for (const name of Object.keys(JSON.parse(fs.readFileSync(path.join(home, 'package.json'), 'utf8')).dependencies))
    fs.symlinkSync(path.join(ROOT, 'node_modules', name), path.join(dir, 'node_modules', name), 'junction');
  const source = `import { openMemory } from 'daybookdb'; import { createSearchIndex } from 'daybookdb/search';
    await createSearchIndex(openMemory().collection('a'), { fields: ['a'] }).catch((e) => console.log(e.code, e.message));`;
  const options = { cwd: dir, env: { ...process.env, NODE_PATH: '' } };
  const { stdout } = await start(process.execPath, ['--input-type=module', '-e', source], options).ended;
  expect(stdout).toBe('MISSING_DEPENDENCY daybookdb/search needs minisearch. Run: npm install minisearch@7\n');
});

test('absent peers share one install command, and a broken one keeps its own error', () => {
  const peer = (name, loads = name) => ({ name, major: 2, load: () => jest.requireActual(loads) });
  const error = thrownBy(() => loadPeers('It', peer('absent-a'), peer('minisearch'), peer('absent-b', 'absent-b/sub')));
  expect(error.message).toBe('It needs absent-a and absent-b. Run: npm install absent-a@2 absent-b@2');
  expect(thrownBy(() => loadPeers('It', peer('broken', 'absent-a'))).code).toBe('MODULE_NOT_FOUND');
});
