import { z } from 'zod';
import { compact, openMemory } from '../../src';
import { openStore, recordingLogger, tempDir, thrownBy } from '../harness/support/stores';

const step = (name, more = {}) => ({ name, up: () => undefined, ...more });
const problemsOf = (db) => db.health().problems.map(({ code }) => code);

async function member(dir, migrations, more = {}) {
  const warnings = [];
  const logger = { warn: (text) => warnings.push(text) };
  return { db: await openStore(dir, { shared: true, migrations, logger, ...more }), warnings };
}

test('the names come in the order in which they ran, and marking is part of a transaction', async () => {
  const db = openMemory({ migrations: [step('b'), step('a')], logger: recordingLogger() });
  const markAndFail = () => {
    db.core.markMigrations(['lost']);
    throw new Error('Stop.');
  };
  expect(() => db.transaction(markAndFail)).toThrow('Stop.');
  expect(problemsOf(db)).toEqual([]);
  expect(db.core.markMigrations(['a', 'c', 'c'])).toEqual(['c']);
  expect([db.migrations(), problemsOf(db)]).toEqual([['b', 'a', 'c'], ['UNKNOWN_MIGRATION']]);
});

test.each([
  [['a', 'b', 'c'], undefined],
  [['c'], undefined],
  [['c', 'a', 'b'], undefined],
  [['d'], undefined],
  [['a', 'b'], 'migration "c",'],
  [['c', 'a'], 'migration "b",'],
  [[], 'migrations "a", "b", "c",'],
])('after a, b and c, the list %j is warned of %s', async (names, unknown) => {
  const dir = tempDir();
  await member(dir, [step('a'), step('b'), step('c')]);
  const { db, warnings } = await member(
    dir,
    names.map((name) => step(name)),
  );
  db.kv.set('still', 'writes');
  expect(warnings).toEqual(unknown ? [expect.stringMatching(`^UNKNOWN_MIGRATION: .*${unknown}`)] : []);
  expect(db.health().status).toBe(unknown ? 'degraded' : 'ok');
});

test('old code warns once of a later migration, and of the stored field that its schema strips', async () => {
  const dir = tempDir();
  const v1 = await member(dir, [step('one')]);
  const users = v1.db.collection('users', { schema: z.object({ email: z.string().optional(), xp: z.number() }) });
  users.insertMany(['a', 'b'].map((_id) => ({ _id, email: `${_id}@example.com`, xp: 0 })));
  const up = (db) => db.collection('users').updateMany({}, { $rename: { email: 'contact' } });
  await member(dir, [step('one'), { name: 'contact', up }]);
  users.updateMany({}, { $inc: { xp: 1 } });
  await v1.db.compact();
  expect(v1.warnings.sort()).toEqual([
    expect.stringMatching(/^FIELD_STRIPPED: The stored field "contact"/),
    expect.stringMatching(/^UNKNOWN_MIGRATION: .*"contact"/),
  ]);
});

describe('a breaking migration', () => {
  const V2 = [step('one'), step('two', { breaking: true })];

  test('stops the very next write of a handle that was open, which still reads, compacts and closes', async () => {
    const dir = tempDir();
    const { db } = await member(dir, [step('one')]);
    const v2 = await member(dir, V2);
    v2.db.collection('users').insert({ _id: 'a' });
    expect(thrownBy(() => db.kv.set('a', 1))).toMatchObject({
      code: 'OUTDATED',
      message: expect.stringMatching(/"two"/),
    });
    await expect(db.transactionAsync(() => db.kv.set('a', 1))).rejects.toMatchObject({ code: 'OUTDATED' });
    expect([db.health().status, problemsOf(db)]).toEqual(['failing', ['OUTDATED', 'UNKNOWN_MIGRATION']]);
    const users = db.collection('users', { defaults: { xp: 0 }, backfill: true });
    expect([db.transaction(() => users.get('a')), db.kv.has('a')]).toEqual([{ _id: 'a' }, false]);
    await db.flush();
    await db.compact();
    await db.close();
    expect([v2.db.seq, v2.db.health().status, v2.warnings]).toEqual([3, 'ok', []]);
  });

  test('outlasts a compaction, and lets old code open without changing a setting', async () => {
    const dir = tempDir();
    await (await member(dir, V2)).db.close();
    const logger = { warn: jest.fn() };
    await compact(dir, { logger });
    const reader = await member(dir, [], { readOnly: true });
    expect([logger.warn.mock.calls, reader.warnings, problemsOf(reader.db)]).toEqual([[], [], []]);
    const { db } = await member(dir, [step('one')], { keepHistoryMs: 5 });
    expect([thrownBy(() => db.kv.set('a', 1)).code, db.stats().keepHistoryMs]).toEqual(['OUTDATED', 0]);
    const told = await member(dir, [step('one'), step('two')]);
    told.db.kv.set('a', 1);
    expect(told.warnings).toEqual([]);
  });

  test('holds also if it was only marked as run', async () => {
    const dir = tempDir();
    const { db } = await member(dir, [step('one')]);
    db.core.markMigrations(['two']);
    db.kv.set('a', 1);
    await member(dir, V2);
    expect(thrownBy(() => db.kv.set('a', 2)).code).toBe('OUTDATED');
  });

  test('that fails holds nobody back', async () => {
    const dir = tempDir();
    const { db } = await member(dir, []);
    const failing = step('one', { breaking: true, up: (store) => store.collection('none').update('a', {}) });
    await expect(member(dir, [failing])).rejects.toMatchObject({ code: 'NOT_FOUND' });
    db.kv.set('a', 1);
    expect(problemsOf(db)).toEqual([]);
  });
});
