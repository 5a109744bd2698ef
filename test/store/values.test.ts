import { AWKWARD_KEYS, AWKWARD_TEXT, exact, nested, TAGS } from '../harness/support/values';
import { openStore } from '../harness/support/stores';
import { expectDurable, withoutChange } from '../harness/support/checks';

let db, docs;
beforeEach(async () => {
  db = await openStore();
  docs = db.collection('docs');
});

describe('aliasing', () => {
  const sample = () => ({ list: [{ n: 1 }], at: new Date(1), bytes: Buffer.from([1]) });
  const spoil = (value) => {
    value.list[0].n++;
    value.list.push('spoilt');
    value.at.setTime(99);
    value.bytes.fill(99);
  };

  test('one object inserted twice gains no id and makes two documents', () => {
    const defaults = sample();
    const [first, second] = [docs.insert(defaults), docs.insert(defaults)];
    expect(defaults).toEqual(sample());
    docs.update(first, spoil);
    expect(exact(docs.get(second))).toBe(exact({ _id: second, ...sample() }));
  });

  test.each([
    ['insert', (v) => docs.insert({ v })],
    ['insertMany', (v) => docs.insertMany([{ v }])],
    ['replace', (v) => docs.replace(1, { v })],
    ['upsert', (v) => docs.upsert({ _id: 1, v })],
    ['a merge', (v) => docs.update(1, { v })],
    ['$set', (v) => docs.update(1, { $set: { v } })],
    ['$push', (v) => docs.update(1, { $push: { v } })],
    [
      'a function',
      (v) =>
        docs.update(1, (doc) => {
          doc.v = v;
        }),
    ],
    [
      'a hook',
      (v) => [
        docs.hook('beforeSave', (doc) => {
          doc.v = v;
        }),
        docs.insert({}),
      ],
    ],
    ['kv.set', (v) => db.kv.set('k', v)],
    ['kv.update', (v) => db.kv.update('k', () => v)],
  ])('what goes in through %s is copied', (_, write) => {
    docs.insert({ _id: 1 });
    const value = sample();
    write(value);
    withoutChange(db, () => spoil(value));
  });

  test.each([
    ['get', (keep) => keep(docs.get(1))],
    ['find', (keep) => keep(docs.find()[0])],
    ['select', (keep) => keep(docs.get(1, { select: ['v'] }))],
    ['update', (keep) => keep(docs.update(1, { n: 1 }))],
    ['an idle update', (keep) => keep(docs.update(1, {}))],
    ['replace', (keep) => keep(docs.replace(1, { v: sample() }))],
    ['a predicate', (keep) => docs.count(keep)],
    ['a change function', (keep) => docs.update(1, keep)],
    ['copy', (keep) => keep(docs.copy(1, 2))],
    ['move', (keep) => keep(docs.move(1, 'other'))],
    ['beforeSave', (keep) => [docs.hook('beforeSave', keep), docs.update(1, { n: 1 })]],
    [
      "a hook's previous",
      (keep) => [docs.hook('beforeSave', (_, { previous }) => keep(previous)), docs.update(1, { n: 1 })],
    ],
    [
      "a hook's changed",
      (keep) => [docs.hook('beforeSave', (_, { changed }) => keep(changed)), docs.insert({ v: sample() })],
    ],
    ['beforeRemove', (keep) => [docs.copy(1, 2), docs.hook('beforeRemove', keep), docs.remove(2)]],
    ['kv.get', (keep) => keep(db.kv.get('k'))],
    ['kv.update', (keep) => keep(db.kv.update('k', (value) => value))],
    ["kv.update's function", (keep) => db.kv.update('k', (value) => keep(value) ?? value)],
  ])('what comes out through %s is a copy', (_, read) => {
    docs.insert({ _id: 1, v: sample() });
    db.kv.set('k', { v: sample() });
    let value;
    read((doc) => {
      value = doc.v;
    });
    withoutChange(db, () => spoil(value));
  });
});

test.each([
  [
    'dates and their lookalikes',
    [new Date(0), new Date(-8.64e15), '1970-01-01T00:00:00.000Z', { $date: '1970-01-01T00:00:00.000Z' }],
  ],
  ['objects shaped like tags', TAGS.flatMap((tag) => [{ [tag]: '1' }, { [tag]: { [tag]: 1n } }])],
  ['numbers', [NaN, Infinity, -Infinity, 5e-324, 1e308, -(10n ** 30n), 0n]],
  ['bytes', [Buffer.alloc(0), Buffer.from([0, 255, 10]), { type: 'Buffer', data: [1] }]],
  ['awkward text', AWKWARD_TEXT],
  ['emoji across read boundaries', ['', 'x'].map((pad) => pad + '😀'.repeat(150_000))],
  ['the deepest nesting', [nested(99, new Date(0))]],
])('%s return as they went in, after a replay and a compaction', async (_, values) => {
  values.forEach((v, _id) => {
    docs.insert({ _id, v });
    docs.update(_id, { $set: { again: v } });
    db.kv.set(`k${_id}`, v);
  });
  db = await expectDurable(db);
  expect(exact(db.collection('docs').find())).toBe(exact(values.map((v, _id) => ({ _id, v, again: v }))));
  expect(exact(db.kv.keys().map((key) => db.kv.get(key)))).toBe(exact(values));
});

test('values read the same before a restart as after it', async () => {
  docs.insert({ _id: -0, gone: undefined, list: [undefined, -0], bytes: new Uint8Array([1]) });
  docs.update(0, { $mul: { 'list.1': -1 } });
  expect(exact(docs.find())).toBe(exact([{ _id: 0, list: [null, 0], bytes: Buffer.from([1]) }]));
  await expectDurable(db);
});

test.each([...AWKWARD_KEYS, ...AWKWARD_TEXT, '../up', 'k'.repeat(1024)].map((key) => [key.slice(0, 20), key]))(
  '%j is plain data as an id, field, path, key and name',
  async (_, key) => {
    const prototype = Object.getOwnPropertyDescriptors(Object.prototype);
    const path = key.replace(/[.\\]/g, '\\$&');
    const named = db.collection(key);
    expect([named.get(key), db.kv.get(key)]).toEqual([undefined, undefined]);
    named.insert({ _id: key, [key]: { n: 1 }, inner: {} });
    expect(named.count({ [`inner.${path}`]: { $exists: true } })).toBe(0);
    named.update(key, { $set: { [`inner.${path}.polluted`]: 1 } });
    named.update(key, (doc) => {
      doc[key].n++;
    });
    db.kv.set(key, { [key]: db.nextSequence(key) });
    db = await expectDurable(db);
    const inner = { [key]: { polluted: 1 } };
    const found = (options) => exact(db.collection(key).find({ [`inner.${path}.polluted`]: 1 }, options));
    expect(found()).toBe(exact([{ _id: key, [key]: { n: 2 }, inner }]));
    expect(found({ select: [`inner.${path}`] })).toBe(exact([{ _id: key, inner }]));
    expect([db.locate(key), exact(db.kv.get(key)), db.nextSequence(key)]).toEqual([[key], exact({ [key]: 1 }), 2]);
    expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(Object.getOwnPropertyNames(prototype));
    expect([{}.polluted, Object.polluted, {}.toString.polluted]).toEqual([undefined, undefined, undefined]);
  },
);

test.each(AWKWARD_KEYS)('upsert merges the field %j as plain data', (key) => {
  for (const n of [1, 2]) docs.upsert({ _id: 1, [key]: { n } });
  expect(exact(docs.get(1))).toBe(exact({ _id: 1, [key]: { n: 2 } }));
});
