import { openMemory } from '../../../src';
import { openStore, tempDir, thrownBy } from '../../harness/support/stores';

const DAY_MS = 86_400_000;
const days = (count) => ({ expireAfterMs: count * DAY_MS });

function logins(options) {
  const warnings = [];
  const db = openMemory({ logger: { warn: (text) => warnings.push(text) } });
  const collection = db.collection('logins');
  collection.insertMany(Array.from({ length: 100 }, (_, age) => ({ at: new Date(Date.now() - (age + 0.5) * DAY_MS) })));
  collection.createIndex('at', options);
  return { collection, warnings };
}

test.each([
  [{ unique: true }, {}, 'is no longer unique'],
  [days(90), days(30), '60 documents expire'],
  [{}, { ...days(99), unique: true }, '1 document expires'],
  [{ ...days(90), unique: true }, {}, 'no longer unique.* expires nothing'],
  [days(30), days(90), undefined],
  [{}, { unique: true }, undefined],
])('an index that goes from %j to %j warns: %s', (before, after, warning) => {
  const { collection, warnings } = logins(before);
  collection.createIndex('at', after);
  expect(warnings).toEqual(warning ? [expect.stringMatching(`^INDEX_REPLACED: .*${warning}`)] : []);
  expect(collection.indexes()).toEqual([{ name: 'at', paths: ['at'], unique: false, ...after }]);
});

test('a replacement that is refused does not warn', () => {
  const { collection, warnings } = logins(days(90));
  const at = new Date();
  collection.insertMany([{ at }, { at }]);
  expect(thrownBy(() => collection.createIndex('at', { unique: true })).code).toBe('DUPLICATE_KEY');
  expect(warnings).toEqual([]);
});

test('kept commits tell what an index was before, also from a snapshot and under another name', async () => {
  const db = await openStore(tempDir(), { logger: { warn: () => undefined } });
  db.collection('old').createIndex('email', { unique: true });
  await db.compact();
  db.renameCollection('old', 'users');
  db.collection('users').createIndex('email');
  db.collection('users').dropIndex('email');
  const [unique, plain] = [true, false].map((isUnique) => ({ paths: ['email'], unique: isUnique }));
  expect([...(await db.core.indexChanges())]).toEqual([
    [3, [{ collection: 'users', name: 'email', before: unique, after: plain }]],
    [4, [{ collection: 'users', name: 'email', before: plain, after: undefined }]],
  ]);
});
