// Two instances of service.js sell the same seats from one database, and then a deploy replaces both.
//
//   node examples/two-instances/run.js
//
// It uses the store "seats-example" at DATABASE_URL. Without that variable, it starts a server of its own.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { startDatabase } = require('./database');

const SEATS = 50;
const running = new Set();

async function startInstance(url) {
  const child = spawn(process.execPath, [require.resolve('./service')], {
    env: { ...process.env, DATABASE_URL: url, PORT: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const ended = once(child, 'close').then(() => running.delete(instance));
  const instance = {
    stop: () => {
      child.kill();
      return ended;
    },
  };
  running.add(instance);
  const printed = await Promise.race([once(child.stdout, 'data'), ended.then(() => undefined)]);
  if (!printed) throw new Error('An instance could not start.');
  return String(printed[0]).trim();
}

const stopInstances = () => Promise.all([...running].map((instance) => instance.stop()));
const countBookings = async (origin) => (await (await fetch(`${origin}/seats`)).json()).length;

async function sellSeats(url) {
  const origins = await Promise.all([startInstance(url), startInstance(url)]);
  console.log(`Two instances are up. Each is asked for all ${SEATS} seats at once.`);
  const book = async (origin, seat) => (await fetch(`${origin}/seats/${seat}`, { method: 'POST' })).status;
  const requests = Array.from({ length: SEATS }, (_, seat) => origins.map((origin) => book(origin, seat)));
  const statuses = await Promise.all(requests.flat());
  const count = (wanted) => statuses.filter((status) => status === wanted).length;
  console.log(`${count(201)} requests got their seat, and ${count(409)} found it taken.`);
  console.log(`The instances list ${(await Promise.all(origins.map(countBookings))).join(' and ')} bookings.`);

  await stopInstances();
  console.log(`Both have stopped. A new instance lists ${await countBookings(await startInstance(url))} bookings.`);
}

async function main() {
  const database = process.env.DATABASE_URL ? undefined : await startDatabase();
  try {
    await sellSeats(database?.url ?? process.env.DATABASE_URL);
  } finally {
    await stopInstances();
    await database?.stop();
  }
}

main().catch((error) => {
  console.error(error?.message ?? 'PostgreSQL could not start.');
  process.exit(1);
});
