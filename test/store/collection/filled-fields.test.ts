import * as v from 'valibot';
import { z } from 'zod';
import { openMemory } from '../../../src';
import { openStore, recordingLogger, tempDir } from '../../harness/support/stores';

const upsert = { upsert: true };
let db;
let warnings;

beforeEach(() => {
  const logger = recordingLogger();
  warnings = logger.warnings;
  db = openMemory({ logger });
});

describe('a function that makes defaults', () => {
  const numbered = (store) => () => ({ no: store.nextSequence('invoices'), address: { city: '' } });

  test('runs once for an upsert whose id comes from them', () => {
    const invoices = db.collection('invoices', { defaults: numbered(db), ids: (invoice) => `INV-${invoice.no}` });
    expect(invoices.get(invoices.upsert({}))).toMatchObject({ _id: 'INV-1', no: 1 });
    expect(db.sequences()).toEqual({ invoices: 1 });
  });

  test('runs once for an upsert whose change takes a backfilled field away', () => {
    const invoices = db.collection('invoices', { defaults: numbered(db), backfill: true });
    expect(invoices.update(1, { address: {} }, upsert)).toEqual({ _id: 1, no: 1, address: { city: '' } });
    expect(db.sequences()).toEqual({ invoices: 1 });
  });

  test.each([false, true])('commits nothing for getOrDefault (shared: %p)', async (shared) => {
    const store = await openStore(tempDir(), { shared });
    const invoices = store.collection('invoices', { defaults: numbered(store) });
    expect([invoices.getOrDefault(1).no, invoices.getOrDefault(1).no, store.seq]).toEqual([1, 1, 0]);
  });
});

describe.each([
  [
    'zod',
    z.strictObject({
      name: z.string(),
      coins: z.number().min(0).default(100),
      tags: z.array(z.string()).default(['new']),
      stats: z.object({ xp: z.number().default(10) }).optional(),
    }),
  ],
  [
    'valibot',
    v.strictObject({
      name: v.string(),
      coins: v.optional(v.pipe(v.number(), v.minValue(0)), 100),
      tags: v.optional(v.array(v.string()), ['new']),
      stats: v.optional(v.object({ xp: v.optional(v.number(), 10) })),
    }),
  ],
])('the defaults of a %s schema', (_, schema) => {
  test('are where an upsert starts', () => {
    const users = db.collection('users', { schema });
    const change = { $inc: { coins: -5, 'stats.xp': 1 }, $push: { tags: 'x' } };
    const expected = { name: 'a', coins: 95, tags: ['new', 'x'], stats: { xp: 11 } };
    expect(users.updateOne({ name: 'a' }, change, upsert)).toMatchObject(expected);
    expect(users.update(1, (user) => ({ ...user, name: 'b', coins: user.coins + 5 }), upsert).coins).toBe(105);
    expect(warnings).toEqual([]);
  });

  test('are in getOrDefault, behind the option', () => {
    const users = db.collection('users', { schema, defaults: { tags: [] } });
    expect(users.getOrDefault(1)).toEqual({ _id: 1, tags: [], coins: 100 });
  });
});

test("an upsert makes a schema's default once, and transforms it once", () => {
  let made = 0;
  const cents = z.number().default(2);
  const schema = z.object({
    no: z.number().default(() => ++made),
    n: z.number(),
    cents: cents.transform((x) => x * 100),
  });
  const orders = db.collection('orders', { schema });
  expect(orders.update(1, { $inc: { n: 1 } }, upsert)).toEqual({ _id: 1, no: 1, n: 1, cents: 200 });
  expect(orders.update(2, (order) => ({ ...order, n: 1 }), upsert)).toEqual({ _id: 2, no: 2, n: 1, cents: 200 });
});

test('a schema that is no plain object tells its defaults if it can, and else there is a warning', () => {
  const coins = z.number().default(100);
  const open = db.collection('open', { schema: z.object({ coins }).transform((user) => user) });
  expect([open.update(1, { $inc: { coins: 5 } }, upsert).coins, warnings]).toEqual([105, []]);
  const named = db.collection('named', { schema: z.object({ name: z.string(), coins }).transform((user) => user) });
  named.update(1, { $set: { name: 'a' } }, upsert);
  expect(warnings).toEqual([]);
  named.update(2, { $set: { name: 'a' }, $inc: { coins: 5 } }, upsert);
  expect(warnings).toEqual([expect.stringMatching(/"named" cannot tell its defaults.*option "defaults"/)]);
});

describe('timestamps', () => {
  const throughJson = (value) => JSON.parse(JSON.stringify(value));

  test.each([
    ['no schema', null],
    ['a schema that wants dates', z.object({ a: z.number(), createdAt: z.date(), updatedAt: z.date() })],
  ])('stay dates on their way through JSON, with %s', (_, schema) => {
    const notes = db.collection('notes', { timestamps: true, schema });
    notes.insert({ _id: 1, a: 1, createdAt: new Date(5), updatedAt: new Date(6) });
    const sent = throughJson(notes.get(1));
    notes.replace(1, sent);
    expect(db.seq).toBe(1);
    notes.update(1, { ...sent, a: 3 });
    notes.insert({ ...sent, _id: 2 });
    expect(notes.count({ createdAt: new Date(5), updatedAt: { $gte: new Date(6) } })).toBe(2);
    expect(warnings).toEqual([]);
  });

  test.each([{ x: 1 }, 1700000000, '2027-01-01T10:00:00'])('that are %p are stored with one warning', (createdAt) => {
    const notes = db.collection('notes', { timestamps: true });
    notes.insertMany([{ createdAt }, { createdAt }]);
    expect(notes.count({ createdAt })).toBe(2);
    expect(warnings).toEqual([expect.stringMatching(/"createdAt" in "notes".*Give a Date/)]);
  });

  test('stay text for a schema that takes nothing else, with a warning', () => {
    const notes = db.collection('notes', { timestamps: true, schema: z.object({ createdAt: z.string() }) });
    const createdAt = new Date(5).toISOString();
    expect([notes.get(notes.insert({ createdAt })).createdAt, warnings.length]).toEqual([createdAt, 1]);
  });
});

describe('a transform', () => {
  const amount = z.number().transform((x) => Math.round(x * 100));

  test.each([
    ['amount', z.object({ title: z.string(), amount }), { amount: 12.5 }],
    [
      'lines.0.amount',
      z.object({ title: z.string(), lines: z.array(z.object({ amount })) }),
      { lines: [{ amount: 1 }] },
    ],
  ])('that changes the untouched %s at every write is named once', (path, schema, fields) => {
    const bills = db.collection('bills', { schema });
    bills.insert({ _id: 1, title: 'a', ...fields });
    bills.update(1, { title: 'b' });
    bills.update(1, { title: 'c' });
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`"${path}".*afterValidate`))]);
  });

  test('that tidies an old value, or derives a field, gives no warning', () => {
    db.collection('bills').insert({ _id: 1, title: ' a ', count: 1, total: 2 });
    const fields = z.object({ title: z.string().trim(), count: z.number() });
    const bills = db.collection('bills', { schema: fields.transform((bill) => ({ ...bill, total: bill.count * 2 })) });
    expect([bills.update(1, { count: 2 }), warnings]).toEqual([{ _id: 1, title: 'a', count: 2, total: 4 }, []]);
  });
});
