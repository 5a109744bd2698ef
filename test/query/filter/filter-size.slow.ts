import { runWithHeap } from '../../harness/support/small-heap';
import { DIST } from '../../harness/support/processes';

const PRELUDE = `
  const values = require(${JSON.stringify(DIST)}).openMemory({ slowQueryMs: 1e9 }).collection('values');
  values.insertMany([{ _id: 1, a: [1] }, { _id: 2, a: [2] }]);
  const nest = (times, x, wrap) => (times === 0 ? x : nest(times - 1, wrap(x), wrap));
  const numbers = (length) => Array.from({ length }, (_, i) => i + 2);
  const outcome = (action) => { try { return action(); } catch (error) { return error.code ?? error.message; } };`;

async function outcomesOf(calls) {
  const body = `${PRELUDE} console.log(JSON.stringify([${calls.map((call) => `outcome(() => ${call})`)}]));`;
  const { stdout, stderr } = await runWithHeap(256, body);
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test('a filter that repeats its parts without end is refused in a small heap', async () => {
  const doubled = `nest(60, { x: 1 }, (x) => ({ $or: [x, x] }))`;
  const calls = [
    ...['$or', '$and', '$nor'].map((op) => `values.count(nest(60, { a: 1 }, (x) => ({ ${op}: [x, x] })))`),
    `values.count(nest(60, {}, (x) => ({ $or: [x, x] })))`,
    `values.count(nest(60, { a: { $in: numbers(1e6) } }, (x) => ({ $or: [x, x] })))`,
    `values.count(nest(60, { a: { n: numbers(1e6) } }, (x) => ({ $or: [x, x] })))`,
    `values.count(nest(60, { a: 1 }, (x) => ({ a: { $elemMatch: x }, b: { $elemMatch: x } })))`,
    `values.count({ a: nest(60, { $gt: 1 }, (x) => ({ $not: x, $elemMatch: x })) })`,
    `values.count({ a: nest(40, { $gt: 1 }, (x) => ({ $all: [{ $elemMatch: x }, { $elemMatch: x }] })) })`,
    `values.count({ $or: new Array(3e7) })`,
    `values.update(1, { $pull: { a: ${doubled} } })`,
    `values.update(1, { $pull: { a: { $elemMatch: ${doubled} } } })`,
    `values.update(1, { $set: { 'a.$[x]': 1 } }, { arrayFilters: [${doubled}] })`,
  ];
  expect(await outcomesOf(calls)).toEqual(calls.map(() => 'LIMIT_EXCEEDED'));
});

test('large filters within the limits work in a small heap', async () => {
  const calls = [
    `values.count({ $or: numbers(20_000).map((_id) => ({ _id })) })`,
    `values.count({ a: { $in: numbers(1e6) } })`,
    `values.count({ $or: numbers(99_999).map((a) => ({ a })) })`,
    `values.count({ $or: numbers(100_000).map((a) => ({ a })) })`,
    `values.count(nest(100, { a: 1 }, (x) => ({ $and: [x] })))`,
    `values.count(nest(101, { a: 1 }, (x) => ({ $and: [x] })))`,
  ];
  expect(await outcomesOf(calls)).toEqual([1, 1, 1, 'LIMIT_EXCEEDED', 1, 'LIMIT_EXCEEDED']);
});
