import { createSearchIndex } from '../../src/search';
import { openStore, tempDir } from '../harness/support/stores';

async function following(options, collectionOptions = {}) {
  const dir = tempDir();
  const notes = (await openStore(dir, { shared: true })).collection('notes');
  const db = await openStore(dir, options);
  const followed = db.collection('notes', collectionOptions);
  const index = await createSearchIndex(followed, { fields: ['text'] });
  return { db, notes, ids: (text) => index.search(text).map(({ document }) => document._id) };
}

test.each([{ shared: true }, { readOnly: true }])('a search on a handle with %j is current', async (options) => {
  const { notes, ids } = await following(options);
  notes.insert({ _id: 1, text: 'tea' });
  expect(ids('tea')).toEqual([1]);
  notes.update(1, { text: 'milk' });
  expect(ids('tea')).toEqual([]);
  expect(ids('milk')).toEqual([1]);
});

test('a document that another handle rewords or removes during a search is no hit', async () => {
  const hydrate = (document) => {
    if (document._id === 1) {
      notes.update(2, { text: 'milk' });
      notes.remove(3);
      notes.update(4, { read: true });
    }
    return document;
  };
  const { notes, ids } = await following({ readOnly: true }, { hydrate });
  notes.insertMany([1, 2, 3, 4].map((_id) => ({ _id, text: 'tea' })));
  expect(ids('tea')).toEqual([1, 4]);
});

test("a search inside a transaction sees another handle's last commit", async () => {
  const { db, notes, ids } = await following({ shared: true });
  notes.insert({ _id: 1, text: 'tea' });
  expect(db.transaction(() => ids('tea'))).toEqual([1]);
});
