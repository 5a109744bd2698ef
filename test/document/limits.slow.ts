// Each process here has a heap of 256 MiB, which any of these inputs would fill if it were copied or encoded.
import { runWithHeap } from '../harness/support/small-heap';

const DOUBLED = `const doubled = (pair, leaf, times = 60) => { let x = leaf; while (times-- > 0) x = pair(x); return x; };`;

const WAYS_IN = `{
  document: (x) => c.insert({ x }),
  key: (x) => db.kv.set('k', x),
  keyCallback: (x) => db.kv.update('k', () => x),
  merge: (x) => c.update(1, { x }),
  set: (x) => c.update(1, { $set: { x } }),
  push: (x) => c.update(1, { $push: { list: x } }),
  addToSet: (x) => c.update(1, { $addToSet: { list: { $each: [x, 1] } } }),
  callback: (x) => c.update(1, (draft) => { draft.x = x; }),
  returned: (x) => c.update(1, (draft) => ({ ...draft, x })),
  hook: (x) => {
    const unhook = c.hook('beforeSave', (draft) => { draft.x = x; });
    try { c.insert({}); } finally { unhook(); }
  },
  filter: (x) => c.find({ x }),
  filterList: (x) => c.find({ x: { $in: [x, 1] } }),
  filterObject: (x) => c.find({ x: { $in: [{ x }] } }),
}`;

/** Gives the value to each of the ways, and returns what they threw. The store must stay as it was. */
async function refusals(value, ways = WAYS_IN) {
  const { code, stdout, stderr } = await runWithHeap(
    256,
    `${DOUBLED}
    const db = daybook.openMemory();
    const c = db.collection('c');
    c.createIndex('x');
    c.insert({ _id: 1, list: [], n: 2 });
    const { seq } = db;
    const value = ${value};
    const codes = {};
    for (const [name, way] of Object.entries(${ways})) {
      try { way(value); codes[name] = 'taken'; } catch (error) { codes[name] = error.code ?? error.message; }
    }
    console.log(JSON.stringify({ codes, commits: db.seq - seq }));`,
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.not.stringContaining('FATAL') });
  const { codes, commits } = JSON.parse(stdout);
  expect(commits).toBe(0);
  return codes;
}

const allRefused = (codes) => Object.fromEntries(Object.keys(codes).map((name) => [name, 'LIMIT_EXCEEDED']));

test.each([
  ['20 Mi NUL characters', `'\\0'.repeat(20 * 2 ** 20)`],
  ['many shorter strings of them', `Array(2000).fill('\\0'.repeat(10_000))`],
  ['an array of 30 million holes', 'new Array(3e7)'],
  ['an array doubled sixty times', 'doubled((x) => [x, x], 1)'],
  ['a BigInt of 30 million bits', '1n << 30_000_000n'],
])('%s is refused on every way in', async (_name, value) => {
  const codes = await refusals(value);
  expect(codes).toEqual(allRefused(codes));
});

test.each([
  ['an object doubled until its JSON is just within the limit', 'doubled((x) => ({ a: x, b: x }), 1, 22)'],
  ['one date five million times', 'Array(5e6).fill(new Date())'],
])('%s is refused', async (_name, value) => {
  expect(await refusals(value, '{ document: (x) => c.insert({ x }) }')).toEqual({ document: 'LIMIT_EXCEEDED' });
});

test('arithmetic cannot make a BigInt of too many digits', async () => {
  const ways = `{ inc: (n) => c.update(1, { $inc: { n } }), mul: (n) => c.update(1, { $mul: { n } }), key: (n) => db.kv.increment('n', n) }`;
  const codes = await refusals('1n << 30_000_000n', ways);
  expect(codes).toEqual(allRefused(codes));
});

test('the parts of a callback, an update or a filter count together', async () => {
  const ways = `{
    callback: (fields) => c.update(1, (draft) => { Object.assign(draft, fields); }),
    set: (fields) => c.update(1, { $set: fields }),
    filter: (fields) => c.find({ x: { $in: Object.values(fields) } }),
  }`;
  const fields = `Object.fromEntries(Array.from({ length: 1000 }, (_, i) => ['f' + i, doubled((x) => [x, x], 1, 16)]))`;
  const codes = await refusals(fields, ways);
  expect(codes).toEqual(allRefused(codes));
});

test('a $in of a million values works on an index that holds a duplicate', async () => {
  const ended = await runWithHeap(
    256,
    `const c = daybook.openMemory({ logger: { warn() {} } }).collection('c');
    c.createIndex('n');
    c.insertMany([{ _id: 'a', n: 7 }, { _id: 'b', n: -1 }, { _id: 'c', n: 7 }, { _id: 'd', n: 999_999 }]);
    console.log(c.find({ n: { $in: Array.from({ length: 1e6 }, (_, n) => n) } }).map(({ _id }) => _id).join());`,
  );
  expect(ended).toMatchObject({ code: 0, stdout: 'a,c,d\n' });
});
