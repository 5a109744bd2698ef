// What today's code does with a store that `write-store.js` has filled.
import { MIGRATIONS, spell, VALUES } from './write-store';

export const migrations = MIGRATIONS.map((name) => ({
  name,
  up() {
    throw new Error('A recorded migration ran again.');
  },
}));

/** Writes in ways that depend on what the release stored: counters, indexes and documents. */
export function writeOn(db) {
  for (const name of ['first', 'second']) {
    const collection = db.collection(name, { ids: 'increment' });
    expect(spell(collection.get('values'))).toBe(spell(VALUES));
    expect([db.nextSequence(name), collection.insert({ n: 3 })]).toEqual([101, 8]);
    expect(() => collection.insert({ n: 2 })).toThrow(expect.objectContaining({ code: 'DUPLICATE_KEY' }));
    expect(collection.explain({ n: 2 })).toEqual({ index: 'n', examined: 1, returned: 1 });
    expect(collection.update(1, { $push: { list: 5 } }).list).toEqual([2, 3, 4, 5]);
  }
}
