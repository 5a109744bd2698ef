import { openMemory, type FindOptions } from '../../../../dist';

interface Author {
  _id: string;
  name: string;
  age: number;
  bio?: string;
}

const authors = openMemory().collection<Author>('authors');

// As a partial schema gives it.
declare const body: { name?: string | undefined; age?: number | undefined; bio?: string | undefined };
authors.update('a', body);
authors.update('a', { $set: body });
authors.updateOne({ name: 'a' }, body);
authors.updateMany({}, body);
authors.upsert({ ...body, _id: 'a' });
// @ts-expect-error age is a number
authors.update('a', { ...body, age: 'old' });
// @ts-expect-error only $set skips undefined
authors.update('a', { $inc: { age: undefined } });
// @ts-expect-error a new document needs its name
authors.insert({ name: undefined, age: 1 });

const [row] = authors.aggregate({ compute: { years: { $sum: 'age' } } });
export const years: number = row.years;
const [group] = authors.aggregate({ groupBy: 'name', compute: { years: { $sum: 'age' } } });
// @ts-expect-error there may be no group
export const ofGroup: number = group.years;

const join = { books: { from: 'books', localField: '_id', foreignField: 'author' } } as const;
export const found: string | undefined = authors.find({}, { join, having: { 'books.stars': 5, age: 3 } })[0]?.name;
authors.findOne({}, { join, having: { books: { $size: 0 } }, select: ['name'] });
authors.iterate({}, { join, having: (author) => author.books.length > author.age });
authors.find({}, { join: { best: { ...join.books, one: true } }, having: { 'best.stars': { $gt: 4 } } });
authors.explain({}, { join, having: { 'books.stars': 5 } });
export const options: FindOptions<Author> = { join, having: { 'books.stars': 5 } };
// @ts-expect-error no such join
authors.find({}, { join, having: { 'boks.stars': 5 } });
// @ts-expect-error age is a number
authors.find({}, { join, having: { age: 'old' } });
