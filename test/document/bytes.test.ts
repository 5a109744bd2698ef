import { open } from '../../src';
import { tempDir } from '../harness/support/stores';

const VECTOR = [1.5, -2, 3];

test('a typed array is refused with a way to store it, which works', async () => {
  const db = await open(tempDir());
  const c = db.collection('c');
  const value = new Float32Array([9, ...VECTOR]).subarray(1);
  expect(() => c.insert({ vec: value })).toThrow(
    'The field "vec" is a Float32Array, which cannot be stored. ' +
      'Store Buffer.from(value.buffer, value.byteOffset, value.byteLength), and read it back with new Float32Array(stored.buffer).',
  );
  expect(() => db.kv.set('k', new BigInt64Array(1))).toThrow('new BigInt64Array(stored.buffer)');
  expect(() => db.kv.set('k', new ArrayBuffer(1))).toThrow('Store Buffer.from(value)');
  const id = c.insert({ vec: Buffer.from(value.buffer, value.byteOffset, value.byteLength) });
  expect([...new Float32Array(c.get(id).vec.buffer)]).toEqual(VECTOR);
  await db.close();
});

test('bytes have a buffer of their own on every way out, also after reopening', async () => {
  const dir = tempDir();
  const bytes = Buffer.from(new Float32Array(VECTOR).buffer);
  const seen = {};
  let db = await open(dir);
  db.watch(({ changes: [{ collection, after }] }) => {
    if (collection === null) seen.watchedKey = after;
    else seen.watched = after.bytes;
  });
  db.collection('c').insert({ _id: 1, bytes, list: [{ bytes }] });
  db.kv.set('k', bytes);
  await db.flush();
  expect(Object.keys(seen)).toEqual(['watched', 'watchedKey']);
  for (const stage of ['written', 'reopened']) {
    const c = db.collection('c');
    const [row] = c.aggregate({ groupBy: 'bytes', compute: { most: { $max: 'bytes' } } });
    const ways = {
      get: c.get(1).bytes,
      nested: c.find({})[0].list[0].bytes,
      selected: c.findOne({}, { select: ['bytes'] }).bytes,
      distinct: c.distinct('bytes')[0],
      group: row.key,
      computed: row.most,
      key: db.kv.get('k'),
    };
    c.count((document) => Object.assign(ways, { predicate: document.bytes }));
    for await (const { changes } of db.history({ collection: 'c' })) ways.history = changes[0].after.bytes;
    expect(Object.keys(ways)).toHaveLength(9);
    for (const [way, stored] of Object.entries({ ...seen, ...ways })) {
      expect([stage, way, Buffer.isBuffer(stored), stored.buffer.byteLength]).toEqual([stage, way, true, 12]);
      expect([...new Float32Array(stored.buffer)]).toEqual(VECTOR);
    }
    await db.close();
    db = await open(dir);
  }
  await db.close();
});
