import { openMemory } from '../../src';
import { createHandler } from '../../src/server';
import { track } from '../harness/support/stores';

test('missed ids scan a collection once, until a document gets an id of its own', async () => {
  const scans = [];
  const db = track(openMemory({ logger: { debug: (line) => line.includes('examined 50') && scans.push(line) } }));
  db.collection('users').insertMany(Array.from({ length: 50 }, (_, _id) => ({ _id })));
  const handler = createHandler(db);
  const statusOf = async (id) => (await handler.fetch(new Request(`http://localhost/api/users/${id}`))).status;
  expect([await statusOf('a'), await statusOf('b'), await statusOf('u-77'), scans.length]).toEqual([404, 404, 404, 1]);
  db.collection('users').update(20, { id: 'u-77' });
  expect(await statusOf('u-77')).toBe(200);
  handler.close();
});
