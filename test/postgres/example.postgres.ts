import path from 'node:path';
import { ROOT, start } from '../harness/support/processes';
import { connectStore, newDatabase } from '../harness/postgres/stores';

const OUTPUT = `Two instances are up. Each is asked for all 50 seats at once.
50 requests got their seat, and 50 found it taken.
The instances list 50 and 50 bookings.
Both have stopped. A new instance lists 50 bookings.
`;

function runExample(url) {
  const script = path.join(ROOT, 'examples/two-instances/run.js');
  return start(process.execPath, [script], { env: { ...process.env, DATABASE_URL: url } }).ended;
}

test('without DATABASE_URL the example starts its own server, and sells each seat once', async () => {
  expect(await runExample(undefined)).toMatchObject({ code: 0, stdout: OUTPUT });
});

test('with DATABASE_URL the bookings are in that database', async () => {
  const url = await newDatabase();
  expect(await runExample(url)).toMatchObject({ code: 0, stdout: OUTPUT });
  const db = await connectStore(url, { name: 'seats-example', create: false });
  expect(db.collection('seats').count()).toBe(50);
});

test('a database that cannot be used ends the example with the reason', async () => {
  const { code, stderr } = await runExample(`${await newDatabase()}_absent`);
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining('_absent') });
});
