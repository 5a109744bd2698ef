import path from 'node:path';
import { ROOT, start } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';

const dollars = (cents) => `$${(cents / 100).toFixed(2).replace(/\B(?=(\d{3})+\.)/g, ',')}`;

async function report(dir) {
  const { code, stdout, stderr } = await start(process.execPath, [path.join(ROOT, 'examples/invoices.js'), dir]).ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout;
}

test('the invoice report agrees with plain loops over the documents, and a second run adds nothing', async () => {
  const dir = tempDir();
  const printed = await report(dir);
  expect(await report(dir)).toBe(printed);

  const db = await openStore(dir);
  const invoices = db.collection('invoices').find();
  const product = (id) => db.collection('products').get(id);
  expect(invoices.map(({ _id }) => _id)).toEqual(Array.from({ length: 12_000 }, (_, i) => 10_001 + i));
  expect(db.nextSequence('invoices')).toBe(22_001);

  const customers = new Map();
  let total = 0;
  let largest = { cents: 0 };
  for (const invoice of invoices) {
    const cents = invoice.lines.reduce((sum, line) => sum + line.quantity * product(line.product).priceCents, 0);
    const before = customers.get(invoice.customer) ?? { count: 0, cents: 0 };
    customers.set(invoice.customer, { count: before.count + 1, cents: before.cents + cents });
    total += cents;
    if (cents > largest.cents) largest = { ...invoice, cents };
  }
  expect(customers.size).toBe(40);
  expect(printed.trimEnd().split(/\n\s*/)).toEqual([
    `12000 invoices, numbered 10001 to 22000, total ${dollars(total)}`,
    'Totals per customer',
    ...[...customers]
      .sort(([, a], [, b]) => b.cents - a.cents)
      .map(([name, { count, cents }]) => `${name}: ${count} invoices, ${dollars(cents)}`),
    `Largest invoice: ${largest._id} to ${largest.customer}, ${dollars(largest.cents)}`,
    ...largest.lines.map(
      ({ product: id, quantity }) => `${quantity} x ${product(id).name} at ${dollars(product(id).priceCents)}`,
    ),
  ]);
});
