import { openMemory } from '../../src';
import { createHandler } from '../../src/server';
import { openStore, tempDir, track } from '../harness/support/stores';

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

function serving(db) {
  const handler = createHandler(db);
  const send = async (path, init) => (await handler.fetch(new Request(`http://localhost${path}`, init))).status;
  const post = (path, type, body) => send(path, { method: 'POST', headers: { 'Content-Type': type }, body });
  return { send, post };
}

test('an own id is found again after its removal was rolled back', async () => {
  const db = track(openMemory());
  db.collection('users').insertMany([{ _id: 1, id: 'ann' }, { _id: 2 }]);
  const { send, post } = serving(db);
  const mutation = 'mutation { deleteUsers(input: { id: "ann" }) updateUsers(input: { id: "bo", patch: {} }) { id } }';
  expect(await post('/graphql', 'application/graphql', mutation)).toBe(400);
  expect(await send('/api/users/ann')).toBe(200);
});

test('an own id that another handle has just inserted is taken', async () => {
  const dir = tempDir();
  const [db, other] = [await openStore(dir, { shared: true }), await openStore(dir, { shared: true })];
  db.collection('users').insert({ _id: 1 });
  const { send, post } = serving(db);
  expect(await send('/api/users/ann')).toBe(404);
  other.collection('users').insert({ _id: 2, id: 'ann' });
  expect(await post('/api/users', 'application/json', '{"id":"ann"}')).toBe(409);
});
