// Makes each call of docs/migrating.md on the real store and on this one, and fails if results or contents differ.
import assert from 'node:assert/strict';
import Enmap from 'enmap';
import { QuickDB } from 'quick.db';
import daybookdb from '../../../../dist/index.js';

const db = daybookdb.openMemory();
const { kv } = db;
const users = db.collection('users');
const enmap = new Enmap({ inMemory: true });
const quick = new QuickDB({ filePath: ':memory:' });
const withId = (value, _id) => ({ _id, ...value });

const enmapWrites = [
  [() => enmap.set('a', { old: 1 }), () => users.replace('a', { old: 1 }, { upsert: true })],
  [() => enmap.set('a', { xp: 1, tags: [] }), () => users.replace('a', { xp: 1, tags: [] }, { upsert: true })],
  [() => enmap.set('b', 5, 'xp'), () => users.update('b', { $set: { xp: 5 } }, { upsert: true })],
  ...['a', 'c'].map((key) => [
    () => enmap.ensure(key, { xp: 0, level: 1 }),
    () => users.replace(key, { xp: 0, level: 1, ...users.get(key) }, { upsert: true }),
  ]),
  [() => enmap.update('a', { level: 2 }), () => users.update('a', { level: 2 })],
  [() => enmap.inc('a', 'xp'), () => users.update('a', { $inc: { xp: 1 } })],
  ...['x', 'x', 'y'].map((tag) => [
    () => enmap.push('a', tag, 'tags'),
    () => users.update('a', { $addToSet: { tags: tag } }),
  ]),
  [() => enmap.remove('a', 'x', 'tags'), () => users.update('a', { $pull: { tags: 'x' } })],
  [() => enmap.delete('c'), () => users.remove('c')],
];
for (const [theirs, ours] of enmapWrites) {
  theirs();
  ours();
  assert.deepEqual(enmap.keys().sort(), users.ids());
  for (const key of enmap.keys()) assert.deepEqual(users.get(key), withId(enmap.get(key), key), String(ours));
}
assert.deepEqual(
  [users.has('a'), users.count(), users.get('a')?.xp],
  [enmap.has('a'), enmap.size, enmap.get('a', 'xp')],
);
assert.deepEqual([users.get('z'), enmap.get('z')], [undefined, null]);
const isHigh = ({ xp }) => xp > 4;
assert.deepEqual(users.find(isHigh), [withId(enmap.filter(isHigh)[0], 'b')]);
assert.deepEqual(users.findOne(isHigh), withId(enmap.find(isHigh), 'b'));
assert.equal(String(kv.increment('autonum:users')), enmap.autonum);
kv.clear();

const quickWrites = [
  [() => quick.set('k', 1), () => kv.set('k', 1)],
  [() => quick.set('user.xp', 5), () => kv.mergePatch('user', { xp: 5 })],
  [() => quick.add('n', 5), () => kv.increment('n', 5)],
  [() => quick.sub('n', 2), () => kv.increment('n', -2)],
  ...[1, 2, 1].map((item) => [() => quick.push('list', item), () => kv.update('list', (list = []) => [...list, item])]),
  [() => quick.pull('list', 1), () => kv.update('list', (list) => list.filter((x) => x !== 1))],
  [() => quick.delete('k'), () => kv.delete('k')],
];
for (const [theirs, ours] of quickWrites) {
  await theirs();
  ours();
  assert.deepEqual(
    kv.entries(),
    (await quick.all()).map(({ id, value }) => [id, value]),
    String(ours),
  );
}
assert.deepEqual([kv.get('user')?.xp, kv.has('n')], [await quick.get('user.xp'), await quick.has('n')]);
assert.deepEqual([kv.get('z'), await quick.get('z')], [undefined, null]);
