import { openMemory } from '../../../src';
import { thrownBy } from '../../harness/support/stores';

const db = openMemory({ slowQueryMs: Infinity });
const authors = db.collection('authors');
const join = { books: { from: 'books', localField: '_id', foreignField: 'author' } };
const having = { 'books.stars': 5 };
const idsOf = (documents) => Array.from(documents, ({ _id }) => _id);

beforeAll(() => {
  const ids = Array.from({ length: 2000 }, (_, i) => i);
  authors.insertMany(ids.map((_id) => ({ _id, half: _id % 2 })));
  db.collection('books').insertMany(ids.map((author) => ({ author, stars: author % 25 === 0 ? 5 : 3 })));
});

test.each([
  [{}, {}],
  [{}, { limit: 10 }],
  [{}, { limit: 0 }],
  [{ half: 1 }, { skip: 3, limit: 30 }],
  [{}, { sort: { half: -1 }, skip: 38, limit: 4 }],
  [(author) => author.half === 0, { sort: (a, b) => b._id - a._id, skip: 1, limit: 5 }],
  [{}, { skip: 79, limit: 5 }],
])('having applies before skip and limit: %p, %p', (filter, { sort, skip = 0, limit = Infinity }) => {
  const all = authors.find(filter, { join, sort }).filter(({ books }) => books[0].stars === 5);
  const expected = all.slice(skip, skip + limit);
  const options = { join, having, sort, skip, limit };
  expect(authors.find(filter, options)).toEqual(expected);
  expect([...authors.iterate(filter, options)]).toEqual(expected);
  expect(authors.findOne(filter, options)).toEqual(expected[0]);
  expect(authors.explain(filter, options).returned).toBe(expected.length);
});

test('it stops reading once the limit is met', () => {
  expect(authors.explain({}, { join, having, limit: 2 }).examined).toBe(64);
});

test('it sees plain, whole documents, and may be a predicate', () => {
  db.collection('books', { hydrate: () => 'a book' });
  const options = { join, having: (author) => author.half === 1 && author.books[0].stars === 5, select: ['_id'] };
  expect(authors.findOne({}, options)).toEqual({ _id: 25, books: ['a book'] });
  db.collection('books', { hydrate: null });
});

test('it finds the documents that have no partner', () => {
  const best = { best: { ...join.books, where: { stars: 5 }, one: true } };
  expect(idsOf(authors.find({}, { join: best, having: { best: { $exists: false } }, limit: 2 }))).toEqual([1, 2]);
});

test.each([null, 5, { books: { $sise: 1 } }])('a bad one is refused at once: %p', (bad) => {
  expect(thrownBy(() => authors.iterate({}, { join, having: bad })).code).toBe('INVALID_QUERY');
});
