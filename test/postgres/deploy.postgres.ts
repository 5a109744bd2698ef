// A rolling deploy of ten instances, each of which starts before an older one ends.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import { startPgBouncer } from '../harness/postgres/pgbouncer';
import { connectStore, newDatabase, testServer } from '../harness/postgres/stores';

const children = [];
let bouncer;

beforeAll(async () => {
  bouncer = await startPgBouncer(await testServer());
});
afterEach(() => children.splice(0).forEach((child) => child.kill('SIGKILL')));
afterAll(() => bouncer?.remove());

/** Resolves, once the instance has taken some orders, to a function that ends it. */
async function startInstance(url, name, version) {
  const child = fork(path.join(__dirname, '../harness/postgres/instance.js'), [url, name, version], {
    silent: true,
    execArgv: [],
  });
  children.push(child);
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'])
    child[stream].on('data', (text) => {
      output[stream] += text;
    });
  const closed = once(child, 'close');
  await Promise.race([once(child, 'message'), closed]);
  return async () => {
    child.kill('SIGTERM');
    const [code] = await closed;
    // Warnings go to stderr too. Only the instances of wave 1 still run when a migration comes that they do not know.
    const warning = /^\(node:\d+\) \[UNKNOWN_MIGRATION\] .*"index-orders".*\n\(Use .*\n$/;
    const stderr = name.endsWith('1') ? expect.stringMatching(warning) : '';
    expect({ name, code, stderr: output.stderr }).toEqual({ name, code: 0, stderr });
    return JSON.parse(output.stdout).map((_id) => ({ _id, instance: name }));
  };
}

test.each([
  ['directly', (url) => url],
  ['through PgBouncer', (url) => bouncer.urlFor(url)],
])(
  'a rolling deploy with a migration loses nothing and shows no error, %s',
  async (_, route) => {
    const url = await newDatabase();
    const taken = [];
    let running = [];
    // Two start at once, so they race to create the store and to run each migration.
    for (const [wave, version] of ['1', '1', '2', '2', '2'].entries()) {
      const started = await Promise.all(['a', 'b'].map((slot) => startInstance(route(url), slot + wave, version)));
      for (const end of running) taken.push(...(await end()));
      running = started;
    }
    for (const end of running) taken.push(...(await end()));

    const db = await connectStore(url);
    const orders = db.collection('orders').find({}, { sort: { _id: 1 } });
    expect(orders.map(({ _id, instance }) => ({ _id, instance }))).toEqual(taken.sort((a, b) => a._id - b._id));
    expect(new Set(orders.map(({ instance }) => instance)).size).toBe(10);
    expect(db.sequences()).toEqual({ orders: taken.length });
    expect(db.collection('totals').get('all')).toEqual({ _id: 'all', orders: taken.length, migrated: 1 });
    // The migration changed every order before it once, and none after it.
    expect(orders.map(({ migrated = 0 }) => migrated).join('')).toMatch(/^1+0+$/);
  },
  120_000,
);
