import { connectStore, newDatabase } from '../harness/postgres/stores';
import { recordingLogger, thrownBy } from '../harness/support/stores';

test('a breaking migration stops both kinds of write in an instance that has not heard of it', async () => {
  const url = await newDatabase();
  const quiet = { pollMs: false, logger: recordingLogger() };
  const [blocking, awaiting] = [await connectStore(url, quiet), await connectStore(url, quiet)];
  const up = (db) => db.collection('users').insert({ _id: 'a', xp: 'ten' });
  const current = await connectStore(url, { migrations: [{ name: 'users', up, breaking: true }] });
  expect(thrownBy(() => blocking.kv.set('a', 1)).code).toBe('OUTDATED');
  await expect(awaiting.transactionAsync(() => awaiting.kv.set('a', 1))).rejects.toMatchObject({ code: 'OUTDATED' });
  expect([awaiting.migrations(), awaiting.health().status]).toEqual([['users'], 'failing']);
  const users = blocking.collection('users', { schema: (user) => typeof user.xp === 'number' });
  expect(await users.validate()).toMatchObject({ checked: 1, failures: [{ id: 'a' }] });
  await current.transactionAsync(() => current.kv.set('a', 2));
  expect([current.seq, current.health().status]).toEqual([2, 'ok']);
});

test('dropHistory is refused, since the newest commits cannot be erased', async () => {
  const db = await connectStore(await newDatabase());
  await expect(db.compact({ dropHistory: true })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  expect(db.stats()).toMatchObject({ keepHistoryMs: 0, earliestCommit: undefined });
});
