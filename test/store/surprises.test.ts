// Ordinary use that must not go wrong in silence.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { compact, open, openMemory, openSync, rekey, repair, restore, verify } from '../../src';
import { exportData, importData } from '../../src/transfer';
import { runCli, startScript } from '../harness/support/processes';
import { recordingLogger, tempDir, thrownBy } from '../harness/support/stores';

function logged() {
  const logger = recordingLogger();
  return { db: openMemory({ logger }), warnings: logger.warnings };
}

describe('afterValidate', () => {
  function withUsers() {
    const { db, warnings } = logged();
    const users = db.collection('users', {
      schema: z.object({ mail: z.string().trim(), password: z.string().min(8) }),
    });
    users.createIndex('mailKey', { unique: true });
    return { users, warnings };
  }

  test("runs on the schema's output and before unique indexes, and what it makes is stored", () => {
    const { users, warnings } = withUsers();
    const contexts = [];
    users.hook('afterValidate', (user, context) => {
      contexts.push(context);
      const password = context.changed.password ? `hash of ${user.password}` : user.password;
      return { ...user, password, mailKey: user.mail.toLowerCase() };
    });
    expect(thrownBy(() => users.insert({ mail: 'a', password: 'x' })).code).toBe('VALIDATION_FAILED');
    users.insert({ _id: 1, mail: ' Ada ', password: '12345678' });
    expect(thrownBy(() => users.insert({ mail: 'ADA', password: '12345678' })).code).toBe('DUPLICATE_KEY');
    const previous = users.get(1);
    expect(users.update(1, { mail: 'Bo' })).toEqual({
      _id: 1,
      mail: 'Bo',
      password: 'hash of 12345678',
      mailKey: 'bo',
    });
    expect(contexts.at(-1)).toEqual({ previous, changed: { mail: 'Bo' } });
    expect([contexts.length, warnings]).toEqual([3, []]);
  });

  test('cannot change the _id, and is skipped with hooks: false', () => {
    const { users } = withUsers();
    users.insert({ _id: 1, mail: 'a', password: '12345678' });
    const stop = users.hook('afterValidate', (user) => {
      user._id = 2;
    });
    expect(thrownBy(() => users.update(1, { mail: 'b' })).code).toBe('INVALID_UPDATE');
    expect(users.updateMany({}, { mail: 'c' }, { hooks: false })).toBe(1);
    stop();
    expect(users.update(1, { mail: 'd' }).mail).toBe('d');
  });

  test('what it made outlives later updates and a copy, although the schema does not name it', () => {
    const users = logged().db.collection('users', {
      schema: z.object({ name: z.string(), password: z.string().optional() }),
    });
    users.hook('afterValidate', (user, { changed }) => {
      if (changed.password) user.hash = `hash of ${user.password}`;
      if (changed.name) user.name += '!';
      delete user.password;
    });
    users.insert({ _id: 1, name: 'a', password: 'secret' });
    users.update(1, { name: 'b', unknown: 1 });
    users.updateMany({}, { name: 'c' }, { hooks: false });
    users.copy(1, 2);
    expect(users.find()).toEqual([1, 2].map((_id) => ({ _id, name: 'c', hash: 'hash of secret' })));
  });

  test('is named in one warning when the schema strips a key that beforeSave set', () => {
    const { users, warnings } = withUsers();
    users.hook('beforeSave', (user) => {
      user.mailKey = user.mail;
    });
    for (const mail of ['a', 'b']) users.insert({ mail, password: '12345678', extra: 1 });
    expect(warnings).toEqual([
      expect.stringMatching(/"mailKey".*stripped by the schema of "users".*index.*afterValidate/),
    ]);
  });
});

describe('kv.update', () => {
  test.each([
    [['a'], (list) => list.push('x'), ['a', 'x']],
    [['a', 'b'], (list) => list.pop(), ['a']],
    [
      { n: 1 },
      (value) => {
        value.n++;
      },
      { n: 2 },
    ],
    [{ n: 1 }, (value) => delete value.n, {}],
    [
      { n: 1 },
      (value) => {
        value.n = null;
        return value.n;
      },
      { n: null },
    ],
    [
      {},
      (value) => {
        value.at = new Date(1);
        return value.at;
      },
      { at: new Date(1) },
    ],
    [
      { seen: true },
      (value) => {
        value.seen = true;
      },
      { seen: true },
    ],
    [
      ['a'],
      (list) => {
        list.push('x');
        return ['other'];
      },
      ['other'],
    ],
    [{ inner: { n: 1 } }, (value) => value.inner, { n: 1 }],
  ])('of %j by %s stores %j', (before, change, after) => {
    const { db, warnings } = logged();
    db.kv.set('key', before);
    expect([db.kv.update('key', change), db.kv.get('key'), warnings]).toEqual([after, after, []]);
  });

  test.each([
    [[{ n: 1 }, { n: 2 }], (queue) => queue.pop(), { n: 2 }, 'returned a part of it'],
    [
      { n: 1 },
      (value) => {
        value.list = [];
        return value.list;
      },
      [],
      'returned a part of it',
    ],
    [['a'], (list) => list.length, 1, 'made no edit, and returned the number 1'],
    [
      { seen: true },
      (value) => {
        value.seen = true;
        return value.seen;
      },
      true,
      'made no edit, and returned a boolean',
    ],
  ])('of %j by %s stores %j, and warns', (before, change, after, warning) => {
    const { db, warnings } = logged();
    db.kv.set('key', before);
    expect([db.kv.update('key', change), warnings]).toEqual([after, [expect.stringContaining(warning)]]);
  });
});

test('a warning reaches a logger that writes to the store, even if the call is rolled back', () => {
  const db = openMemory({ logger: { warn: (message) => db.collection('log').insert({ message }) } });
  db.collection('sessions').createIndex('at', { expireAfterMs: 0 });
  const twice = [1, 1].map((_id) => ({ _id, at: 5 }));
  expect(thrownBy(() => db.collection('sessions').insertMany(twice)).code).toBe('DUPLICATE_KEY');
  expect([db.collection('log').count(), db.collection('sessions').count()]).toEqual([1, 0]);
});

test('a logger whose own write is warned of does not run until the stack is full', () => {
  const emitted = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  let calls = 0;
  const warn = () => {
    calls++;
    db.collection('log').updateOne({ kind: 'slow' }, { $inc: { count: 1 } }, { upsert: true });
  };
  const db = openMemory({ slowQueryMs: 0, logger: { warn } });
  db.collection('notes').updateOne({ title: 'a' }, { $set: { done: true } }, { upsert: true });
  expect([calls, db.seq]).toEqual([4, 5]);
  expect(emitted.mock.calls).toEqual([
    [expect.stringContaining('Slow query'), { type: 'DaybookWarning', code: 'SLOW_QUERY' }],
  ]);
  emitted.mockRestore();
});

test('a logger that writes to the store gets every warning of a transaction', () => {
  const db = openMemory({ logger: { warn: (message) => db.collection('log').insert({ message }) } });
  db.transaction(() => {
    for (let i = 0; i < 10; i++) db.collection(`c${i}`).insert({ empty: new (class {})() });
  });
  expect(db.collection('log').count()).toBe(10);
});

describe('a value that loses content on its way in', () => {
  class Roles extends Map {
    toJSON() {
      return [...this.values()];
    }
  }
  class Secret {
    #text = 'hidden';
    reveal() {
      return this.#text;
    }
  }

  describe.each([
    [() => new Roles([['id', 'admin']]), /Map whose toJSON leaves out its keys/],
    [() => new Secret(), /no public fields/],
  ])('%#', (make, message) => {
    test.each([
      ['insert', (c, value) => c.insert({ value })],
      ['a merge', (c, value) => c.update(1, { value })],
      ['an operator', (c, value) => c.update(1, { $push: { value } })],
      [
        'a function',
        (c, value) =>
          c.update(1, (doc) => {
            doc.value = value;
          }),
      ],
      ['mergePatch', (c, value) => c.mergePatch(1, { value })],
      [
        'a hook',
        (c, value) => {
          c.hook('beforeSave', (doc) => {
            doc.value = value;
          });
          return c.insert({});
        },
      ],
      ['kv', (_, value, db) => db.kv.set('key', { value })],
    ])('by %s is warned of once', (_, write) => {
      const { db, warnings } = logged();
      const guilds = db.collection('guilds');
      guilds.insert({ _id: 1 });
      guilds.find({ value: make() });
      expect(warnings).toEqual([]);
      for (let n = 0; n < 2; n++) write(guilds, make(), db);
      expect(warnings).toEqual([expect.stringMatching(message)]);
      expect(warnings[0]).toMatch(/^CONTENT_LOST: The field "value" in ("guilds"|kv) /);
    });
  });

  test('is not one whose toJSON keeps the keys', () => {
    const { db, warnings } = logged();
    const mapWith = (toJSON) => Object.assign(new Map([['a', 1]]), { toJSON });
    db.kv.set('maps', [mapWith(() => [['a', 1]]), mapWith(() => ({ a: 1 })), new Roles()]);
    expect(warnings).toEqual([]);
  });
});

test.each(['before', 'after'])('an expiring index that is made %s numbers are stored under it warns once', (when) => {
  const { db, warnings } = logged();
  const sessions = db.collection('sessions');
  const index = () => sessions.createIndex('at', { expireAfterMs: 60_000 });
  sessions.insertMany([{ at: new Date() }, { at: null }, {}]);
  if (when === 'before') index();
  expect(warnings).toEqual([]);
  sessions.insertMany([{ at: Date.now() }, { at: Date.now() }]);
  if (when === 'after') index();
  expect(warnings).toEqual([expect.stringMatching(/"at" in "sessions".*holds a number.*never expires.*Date/)]);
});

test.each([
  ['updateOne', 'INVALID_ARGUMENT', (c) => c.update({ name: 'a' }, {})],
  ['removeMany', 'INVALID_ARGUMENT', (c) => c.remove({ name: 'a' })],
  ['findOne', 'INVALID_ARGUMENT', (c) => c.get(() => true)],
  ['insertMany', 'INVALID_DOCUMENT', (c) => c.insert([{}])],
  ['insert\\.', 'INVALID_ARGUMENT', (c) => c.insertMany({})],
  ['get', 'INVALID_QUERY', (c) => c.findOne('id')],
  ['update\\.', 'INVALID_QUERY', (c) => c.updateOne(1, {})],
  ['remove\\.', 'INVALID_QUERY', (c) => c.removeMany('id')],
])('a call that should have been %s says so', (right, code, call) => {
  const error = thrownBy(() => call(openMemory().collection('users')));
  expect(error).toMatchObject({ code, message: expect.stringMatching(new RegExp(`use .*${right}`)) });
});

test('a minus in select warns once, and names omit', () => {
  const { db, warnings } = logged();
  for (let n = 0; n < 2; n++) db.collection('users').find({}, { select: ['-password', '-100200'] });
  expect(warnings).toEqual([expect.stringContaining('omit: ["password"]')]);
});

test('open(":memory:") names openMemory', async () => {
  const { stderr } = await startScript("await daybook.open(':memory:');", [], { cwd: tempDir() }).ended;
  expect(stderr).toContain('use openMemory()');
});

test('a class for hydrate and an _id in defaults are named as the fault', () => {
  class Member {}
  const messageFor = (options) => thrownBy(() => openMemory().collection('users', options)).message;
  expect(messageFor({ hydrate: Member })).toMatch(/is a class.*\(doc\) => new Member\(doc\)/);
  expect(messageFor({ defaults: { _id: 7 } })).toMatch(/"defaults" has an _id/);
});

test('a file: URL works wherever a folder is taken', async () => {
  const root = tempDir();
  const url = (name) => pathToFileURL(path.join(root, name));
  const db = await open(url('my data #1'));
  db.kv.set('key', 1);
  await db.backup(url('backup'));
  await exportData(db, url('all.json'));
  const copy = openMemory();
  await importData(copy, url('all.json'));
  expect(copy.kv.get('key')).toBe(1);
  await db.close();
  await compact(url('my data #1').href);
  await restore(url('backup'), url('restored'));
  const { stdout } = await runCli(['restore', url('backup').href, url('restored').href]);
  expect(stdout).toContain(path.join(root, 'restored'));
  await repair(url('restored'), url('repaired'));
  const encryptionKey = new Uint8Array(32);
  await rekey(url('repaired'), { to: encryptionKey });
  expect(await verify(url('repaired'), { encryptionKey })).toMatchObject({ ok: true });
  await openSync(url('backup')).close();
  expect(fs.readdirSync(root).sort()).toEqual(['all.json', 'backup', 'my data #1', 'repaired', 'restored']);
  await expect(open(new URL('https://example.com/data'))).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});
