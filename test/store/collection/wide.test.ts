import { openMemory, verify } from '../../../src';
import { filesIn, openStore, recordingLogger, tempDir, thrownBy } from '../../harness/support/stores';

const idAt = (n) => `7138478876571${String(n).padStart(4, '0')}`;
const membersOf = (count) => Object.fromEntries(Array.from({ length: count }, (_, n) => [idAt(n), { xp: n }]));

describe('select on a write', () => {
  const CALLS = {
    update: (users, options) => users.update(1, { $inc: { 'stats.xp': 1 } }, options),
    updateOne: (users, options) => users.updateOne({ name: 'Ada' }, { $inc: { 'stats.xp': 1 } }, options),
    mergePatch: (users, options) => users.mergePatch(1, { stats: { xp: 2 } }, options),
    jsonPatch: (users, options) => users.jsonPatch(1, [{ op: 'replace', path: '/stats/xp', value: 2 }], options),
  };

  describe.each(Object.keys(CALLS))('%s', (call) => {
    function withUser() {
      const users = openMemory().collection('users', { hydrate: (user) => ({ ...user, isHydrated: true }) });
      users.insert({ _id: 1, name: 'Ada', stats: { xp: 1, level: 3 } });
      return users;
    }

    test.each([
      [[], { _id: 1 }],
      [['stats.xp'], { _id: 1, stats: { xp: 2 } }],
      [{ all: 'stats' }, { _id: 1, all: { xp: 2, level: 3 } }],
    ])('with %j returns that much, as a copy', (select, expected) => {
      const users = withUser();
      const result = CALLS[call](users, { select });
      expect(result).toEqual(expected);
      if (result.all) result.all.xp = 99;
      expect(users.get(1)).toEqual({ _id: 1, name: 'Ada', stats: { xp: 2, level: 3 }, isHydrated: true });
    });

    test('with a bad one changes nothing', () => {
      const users = withUser();
      expect(thrownBy(() => CALLS[call](users, { select: 'name' })).code).toBe('INVALID_QUERY');
      expect(users.get(1).stats.xp).toBe(1);
    });
  });
});

test('writes to a wide document or value warn once each, and name the field', () => {
  const logger = recordingLogger();
  const db = openMemory({ logger });
  const guilds = db.collection('guilds');
  guilds.insertMany([
    { _id: 'small', data: { members: membersOf(500) }, text: 'x'.repeat(1_000_000), list: Array(20_000).fill(1) },
    { _id: 'large', data: { members: membersOf(5000) } },
  ]);
  const inc = (id) => guilds.update(id, { $inc: { [`data.members.${idAt(1)}.xp`]: 1 } }, { select: [] });
  inc('small');
  expect(logger.warnings).toEqual([]);
  for (let n = 0; n < 3; n++) {
    inc('large');
    db.kv.mergePatch('scores', n === 0 ? membersOf(5000) : { extra: n });
  }
  expect(logger.warnings).toEqual([
    expect.stringMatching(/_id "large" in "guilds" are slow.*"data\.members".*a document of its own/),
    expect.stringContaining('the key "scores" of kv'),
  ]);
});

test('the limits hold for a large document that is edited piece by piece', () => {
  const files = openMemory().collection('files');
  const piece = 'x'.repeat(9_000_000);
  files.insert({ _id: 1, parts: [piece] });
  const change = (operators) => files.update(1, operators, { select: [] });
  for (let n = 1; n < 7; n++) change({ $push: { parts: piece } });
  const deep = JSON.parse('['.repeat(99) + ']'.repeat(99));
  for (const operators of [
    { $push: { parts: piece } },
    { $set: { ['k'.repeat(1025)]: 1 } },
    { $push: { parts: deep } },
  ])
    expect(thrownBy(() => change(operators)).code).toBe('LIMIT_EXCEEDED');
  expect(change({ $set: { 'parts.0': piece.replace('x', 'y') } })).toEqual({ _id: 1 });
});

test('a value that a hook replaces does not reach the journal', async () => {
  const dir = tempDir();
  const users = (await openStore(dir)).collection('users', { timestamps: true });
  users.insert({ _id: 1 });
  users.hook('beforeSave', (user) => {
    user.password = 'hashed';
  });
  users.update(1, { $set: { password: 'in the clear' } });
  expect(Object.values(filesIn(dir)).join()).not.toContain('in the clear');
});

test('edits in place during a replay reach no version that anyone holds', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { keepHistoryMs: 600_000 });
  const guilds = db.collection('guilds');
  guilds.createIndex('top');
  guilds.createIndex('log');
  const first = { _id: 1, top: { xp: 0 }, log: [], members: membersOf(300) };
  guilds.insertMany([first, { ...first, _id: 2 }]);
  const follower = await openStore(dir, { readOnly: true });
  const watched = await openStore(dir, { readOnly: true });
  const heard = [];
  watched.collection('guilds').watch(({ after }) => heard.push(after));
  const held = follower.collection('guilds').iterate();
  const start = db.seq;
  const versions = Array.from({ length: 20 }, (_, n) => {
    const change = { $inc: { 'top.xp': 1 }, $push: { log: n }, $unset: { [`members.${idAt(n)}`]: 1 } };
    return guilds.update(1 + (n % 2), change);
  });

  for (const reader of [follower, watched, await openStore(dir, { readOnly: true })]) {
    const read = reader.collection('guilds');
    expect(JSON.stringify(read.find())).toBe(JSON.stringify(versions.slice(-2)));
    expect([read.count({ top: { xp: 10 } }), read.count({ top: { xp: 9 } }), read.count({ log: 19 })]).toEqual([
      2, 0, 1,
    ]);
  }
  expect([...held]).toEqual([first, { ...first, _id: 2 }]);
  expect(heard).toEqual(versions);
  const history = [];
  for await (const { changes } of db.history({ since: start, collection: 'guilds', id: 2 })) history.push(changes[0]);
  expect(history.map(({ after }) => after)).toEqual(versions.filter(({ _id }) => _id === 2));
  expect(history.slice(1).map(({ before }) => before)).toEqual(history.slice(0, -1).map(({ after }) => after));
  expect((await openStore(dir, { at: start + 5 })).collection('guilds').get(1)).toEqual(versions[4]);
  expect(await verify(dir)).toMatchObject({ ok: true });
});
