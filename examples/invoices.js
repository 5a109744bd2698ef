// 12,000 invoices with gap-free numbers, totals per customer, and a join to products. The data is made up.
//
//   node examples/invoices.js [folder]
//
// The first run fills the store. Later runs only report.
const { open } = require('daybookdb');

const INVOICES = 12_000;
const CUSTOMERS = 40;
// Money is in whole cents, so that sums are exact.
const PRODUCTS = [
  { _id: 'paper', name: 'Paper, 500 sheets', priceCents: 649 },
  { _id: 'ink', name: 'Ink cartridge', priceCents: 2390 },
  { _id: 'stapler', name: 'Stapler', priceCents: 1125 },
  { _id: 'lamp', name: 'Desk lamp', priceCents: 4200 },
  { _id: 'folder', name: 'Ring folder', priceCents: 315 },
];

const money = (cents) => (cents / 100).toLocaleString('en-US', { style: 'currency', currency: 'USD' });

/** The same orders on every run. */
function* orders() {
  let seed = 1;
  const below = (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  for (let i = 0; i < INVOICES; i++) {
    const lines = Array.from({ length: 1 + below(3) }, () => ({
      product: PRODUCTS[below(PRODUCTS.length)]._id,
      quantity: 1 + below(9),
    }));
    yield { customer: `customer-${1 + below(CUSTOMERS)}`, lines };
  }
}

/** The number and the invoice commit together, so a failure leaves no gap in the numbers. */
function issue(db, { customer, lines }) {
  return db.transaction(() => {
    const number = db.nextSequence('invoices', { start: 10_001 });
    // The invoice keeps the price of the day, whatever the product costs later.
    const priced = lines.map((line) => ({
      ...line,
      priceCents: db.collection('products').get(line.product).priceCents,
    }));
    const totalCents = priced.reduce((sum, line) => sum + line.quantity * line.priceCents, 0);
    return db.collection('invoices').insert({ _id: number, customer, lines: priced, totalCents });
  });
}

function fill(db) {
  db.collection('products').insertMany(PRODUCTS);
  db.collection('invoices').createIndex('totalCents');
  for (const order of orders()) issue(db, order);
}

function report(invoices) {
  const compute = { count: { $count: '_id' }, cents: { $sum: 'totalCents' } };
  const [all] = invoices.aggregate({ compute: { ...compute, first: { $min: '_id' }, last: { $max: '_id' } } });
  console.log(`${all.count} invoices, numbered ${all.first} to ${all.last}, total ${money(all.cents)}`);

  console.log('\nTotals per customer');
  for (const { key, count, cents } of invoices
    .aggregate({ groupBy: 'customer', compute })
    .sort((a, b) => b.cents - a.cents)) {
    console.log(`  ${key}: ${count} invoices, ${money(cents)}`);
  }

  const largest = invoices.findOne(
    {},
    {
      sort: { totalCents: -1 },
      join: { products: { from: 'products', localField: 'lines.product', foreignField: '_id' } },
    },
  );
  console.log(`\nLargest invoice: ${largest._id} to ${largest.customer}, ${money(largest.totalCents)}`);
  for (const { product, quantity, priceCents } of largest.lines) {
    const { name } = largest.products.find(({ _id }) => _id === product);
    console.log(`  ${quantity} x ${name} at ${money(priceCents)}`);
  }
}

async function main() {
  const db = await open(process.argv[2] ?? './data/invoices', {
    migrations: [{ name: 'sample-data', up: fill }],
    // A report reads every invoice on purpose, so it needs no advice to add an index.
    slowQueryMs: Infinity,
  });
  report(db.collection('invoices'));
  await db.close();
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
