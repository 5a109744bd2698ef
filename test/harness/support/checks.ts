import { exact } from './values';
import { openStore, reopen, thrownBy } from './stores';

/** All that a user can read from a store, with types and order. */
export function contentOf(db) {
  return {
    collections: db.collections().map((name) => [name, db.collection(name).find().map(exact)]),
    kv: db.kv.keys().map((key) => [key, exact(db.kv.get(key))]),
  };
}

/** Checks that the content survives a replay and then a compaction. Returns the reopened store. */
export async function expectDurable(db) {
  const state = (store) => ({ ...contentOf(store), seq: store.seq, digest: store.digest() });
  const before = state(db);
  const replayed = await reopen(db);
  expect(state(replayed)).toEqual(before);
  await replayed.compact();
  const compacted = await reopen(replayed);
  expect(state(compacted)).toEqual(before);
  return compacted;
}

/** Runs `action`, checks that it changed nothing in memory or on disk, and returns its result. */
export function withoutChange(db, action) {
  const state = () => ({ ...contentOf(db), seq: db.seq, bytes: db.stats().bytes });
  const before = state();
  const result = action();
  expect(state()).toEqual(before);
  return result;
}

/** What `action` throws, having changed nothing. */
export function refused(db, action) {
  return withoutChange(db, () => thrownBy(action));
}

/** A new store whose collection `users` holds Ann, Bob and Cy. */
export async function openUsers() {
  const db = await openStore();
  const users = db.collection('users');
  users.insertMany([
    { _id: 'ann', age: 30, tags: ['a', 'b'], home: { city: 'Oslo', zip: 1 } },
    { _id: 'bob', age: 25, tags: ['b'] },
    { _id: 'cy', age: null },
  ]);
  return { db, users };
}
