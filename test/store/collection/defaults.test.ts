import { openMemory } from '../../../src';
import { filesIn, openStore, reopen, tempDir, thrownBy } from '../../harness/support/stores';

const defaults = { prefix: '!', features: { xp: true, shop: { open: true } }, roles: ['member'] };
const options = { defaults, backfill: true };

test('backfill fills stored documents at any depth in one commit, and treats null and arrays as values', async () => {
  let db = await openStore();
  db.collection('guilds').insertMany([
    { _id: 1 },
    { _id: 2, features: { xp: false, shop: {} }, roles: [] },
    { _id: 3, prefix: null, features: null, roles: [{}] },
  ]);
  db.collection('guilds').createIndex('features.shop.open');
  const { seq } = db;
  expect(db.collection('guilds', options).count({ 'features.shop.open': true })).toBe(2);
  expect(db.seq).toBe(seq + 1);
  db = await reopen(db);
  expect(db.collection('guilds', options).find()).toEqual([
    { _id: 1, ...defaults },
    { _id: 2, prefix: '!', features: { xp: false, shop: { open: true } }, roles: [] },
    { _id: 3, prefix: null, features: null, roles: [{}] },
  ]);
  expect(db.seq).toBe(seq + 1);
});

test('it runs no hook or schema, and moves no updatedAt', () => {
  const db = openMemory();
  const updatedAt = new Date(5);
  db.collection('guilds').insert({ _id: 1, updatedAt });
  const [hook, schema] = [jest.fn(), jest.fn()];
  for (const event of ['beforeSave', 'afterValidate']) db.collection('guilds', { schema }).hook(event, hook);
  expect(db.collection('guilds', { ...options, timestamps: true }).get(1)).toEqual({ _id: 1, updatedAt, ...defaults });
  expect([hook.mock.calls, schema.mock.calls]).toEqual([[], []]);
});

test.each([
  [
    'update',
    (guilds) =>
      guilds.update(1, (guild) => {
        guild.seen = guild.features.shop.open;
      }),
  ],
  ['updateOne', (guilds) => guilds.updateOne({}, { seen: true })],
  ['updateMany', (guilds) => guilds.updateMany({}, { $set: { seen: true } })],
  ['upsert', (guilds) => guilds.upsert({ _id: 1, seen: true })],
  ['mergePatch', (guilds) => guilds.mergePatch(1, { seen: true })],
  ['jsonPatch', (guilds) => guilds.jsonPatch(1, [{ op: 'copy', from: '/features/shop/open', path: '/seen' }])],
  ['replace', (guilds) => guilds.replace(1, { features: { xp: false }, seen: true })],
])('a document that an older instance wrote is filled before %s', async (_, change) => {
  const dir = tempDir();
  const [older, newer] = [await openStore(dir, { shared: true }), await openStore(dir, { shared: true })];
  const guilds = newer.collection('guilds', options);
  older.collection('guilds').insert({ _id: 1, features: { xp: false } });
  change(guilds);
  expect(older.collection('guilds').get(1)).toEqual({
    _id: 1,
    ...defaults,
    features: { xp: false, shop: { open: true } },
    seen: true,
  });
  expect(older.seq).toBe(2);
});

test('an insert is filled at depth only with backfill', () => {
  const db = openMemory();
  const featuresWith = (given) => {
    const guilds = db.collection('guilds', given);
    return [
      guilds.get(guilds.insert({ features: { xp: false } })),
      guilds.update(guilds.nextId(), { features: { xp: false } }, { upsert: true }),
    ].map((guild) => guild.features);
  };
  expect(featuresWith({ defaults })).toEqual(Array(2).fill({ xp: false }));
  expect(featuresWith({ backfill: true })).toEqual(Array(2).fill({ xp: false, shop: { open: true } }));
  expect(featuresWith({ backfill: null })).toEqual(Array(2).fill({ xp: false }));
});

test('a function gives each document its own values, and is not used up on those that lack nothing', () => {
  const db = openMemory();
  db.collection('tickets').insertMany([{ _id: 1 }, { _id: 2, number: 0 }, { _id: 3 }]);
  const numbered = { defaults: () => ({ number: db.nextSequence('ticket') }), backfill: true };
  expect(db.collection('tickets', numbered).distinct('number')).toEqual([1, 0, 2]);
  const { seq } = db;
  db.collection('tickets', numbered).update(1, {});
  expect([db.seq, db.sequences()]).toEqual([seq, { ticket: 2 }]);
});

test('one that would break a unique index changes neither the documents nor the options', () => {
  const db = openMemory();
  const guilds = db.collection('guilds');
  guilds.insertMany([{ _id: 1 }, { _id: 2 }]);
  guilds.createIndex('prefix', { unique: true });
  expect(thrownBy(() => db.collection('guilds', options)).code).toBe('DUPLICATE_KEY');
  guilds.insert({ _id: 3 });
  expect(guilds.find()).toEqual([{ _id: 1 }, { _id: 2 }, { _id: 3 }]);
});

test('a read-only handle writes nothing, and getOrDefault works on it', async () => {
  const dir = tempDir();
  (await openStore(dir)).collection('guilds').insert({ _id: 1 });
  const before = filesIn(dir);
  const hydrate = (guild) => Object.assign(guild, { isHydrated: true });
  const guilds = (await openStore(dir, { readOnly: true })).collection('guilds', { ...options, hydrate });
  guilds.getOrDefault(2).features.xp = false;
  expect([guilds.getOrDefault(1), guilds.getOrDefault(2)]).toEqual([
    { _id: 1, isHydrated: true },
    { _id: 2, ...defaults, isHydrated: true },
  ]);
  expect([guilds.ids(), filesIn(dir)]).toEqual([[1], before]);
});
