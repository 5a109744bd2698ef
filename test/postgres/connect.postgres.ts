// Connecting: its options, its errors, TLS, and what a store in PostgreSQL does in place of a folder's calls.
import fs from 'node:fs';
import { inspect } from 'node:util';
import { newHead, Records } from '../../src/postgres/records';
import { Keyring } from '../../src/storage/format/keyring';
import { runSync } from '../../src/storage/platform/task';
import { awaitedCalls } from '../harness/support/awaited-calls';
import { scriptArgs, start } from '../harness/support/processes';
import { filesIn, openStore, recordingLogger, tempDir, thrownBy } from '../harness/support/stores';
import { freePort } from '../harness/postgres/programs';
import { query, startServer, withPort } from '../harness/postgres/server';
import { connectStore, newDatabase, proxyTo, testServer } from '../harness/postgres/stores';
import { until } from '../harness/postgres/until';

const edited = (url, parts) => Object.assign(new URL(url), parts).href;

/** The error, which must not hold the password anywhere. */
async function failureOf(url, options?, password = 'secret-') {
  const error = await connectStore(url, options).then(
    () => ({ message: 'It connected.' }),
    (failure) => failure,
  );
  expect(inspect(error, { depth: 9, showHidden: true })).not.toContain(password);
  return `${error.code}: ${error.message}`;
}

describe('transactionAsync', () => awaitedCalls(() => connectStore()));

test('a wrong password, a missing database and a closed port fail at once, not after the timeout', async () => {
  const url = await newDatabase();
  const never = { timeoutMs: 2 ** 30 };
  expect(await failureOf(edited(url, { password: 'secret-wrong' }), never)).toMatch(
    /^UNAVAILABLE: .*password authentication failed.*Check the user and the password/,
  );
  expect(await failureOf(edited(url, { pathname: '/absent' }), never)).toMatch(
    /^NOT_A_STORE: .*database "absent" does not exist.*create the database/,
  );
  expect(await failureOf(withPort(url, await freePort()), never)).toMatch(/^UNAVAILABLE: .*ECONNREFUSED/);
});

test('a server that says nothing fails after timeoutMs', async () => {
  const proxy = await proxyTo(await newDatabase());
  await proxy.blackHole(true);
  expect(await failureOf(proxy.url, { timeoutMs: 200 })).toMatch(/^UNAVAILABLE: .*no answer within 200 ms/);
});

test('missing rights show when connecting, and the rights that the errors name are enough', async () => {
  const url = await newDatabase();
  const tables = 'daybookdb_stores, daybookdb_commits, daybookdb_snapshots';
  await query(url, "CREATE ROLE guest LOGIN PASSWORD 'secret-guest'");
  const guest = edited(url, { username: 'guest', password: 'secret-guest' });
  expect(await failureOf(guest)).toMatch(/^IO_ERROR: .*permission denied for schema public.*Grant/);
  (await connectStore(url)).kv.set('a', 1);
  expect(await failureOf(guest, { readOnly: true })).toMatch(/^IO_ERROR: .*Grant it SELECT on/);
  await query(url, `GRANT SELECT ON ${tables} TO guest`);
  expect((await connectStore(guest, { readOnly: true })).kv.get('a')).toBe(1);
  expect(await failureOf(guest)).toMatch(/^IO_ERROR: .*Grant it SELECT, INSERT, UPDATE, DELETE on/);
  await query(url, `GRANT INSERT, UPDATE, DELETE ON ${tables} TO guest`);
  const db = await connectStore(guest, { name: 'own' });
  db.kv.set('b', 2);
  await expect(db.compact()).resolves.toBeDefined();
});

test.each([
  ['', /DATABASE_URL/],
  [{ connectionString: undefined }, /DATABASE_URL/],
  ['mysql://bot:secret-x@127.0.0.1/db', /must be a URL such as/],
  ['"postgres://bot:secret-x@127.0.0.1/db"', /must be a URL such as/],
  ['postgres://bot:12/secret-x@127.0.0.1/db', /%2F/],
  ['postgres://bot:a@b#secret-x@127.0.0.1/db', /%23/],
  ['postgres://bot:secret-x@127.0.0.1:port/db', /cannot be used/],
  ...['host', 'database', 'port', 'url'].map((name) => [
    { [name]: 'postgres://bot:secret-x@127.0.0.1' },
    /takes no URL/,
  ]),
  [{ password: () => 'secret-x' }, /"password" must be a string/],
  [{ ssl: { checkServerIdentity() {} } }, /without functions/],
  [{ name: 'bot' }, /has no option "name"/],
])('%p is refused', async (url, message) => {
  const failure = await failureOf(url);
  expect([failure.split(':')[0], failure]).toEqual(['INVALID_ARGUMENT', expect.stringMatching(message)]);
});

test.each([
  [{ keepHistoryMs: 1 }, /db\.backup/],
  [{ at: 1 }, /db\.backup/],
  [{ durability: 'full' }, /before it returns/],
  [{ syncIntervalMs: 1 }, /before it returns/],
  [{ shared: true }, /always shared/],
  [{ nmae: 'x' }, /It takes: name, timeoutMs, pollMs/],
  [{ name: 'postgres://bot:secret-x@127.0.0.1' }, /takes no URL/],
  [{ name: '' }, /"name" must be/],
  [{ name: 'a\0b' }, /"name" must be/],
  [{ timeoutMs: 0 }, /"timeoutMs" must be/],
  [{ pollMs: true }, /"pollMs" must be/],
  [{ encryptionKey: undefined }, /"encryptionKey" must be/],
])('the options %p are refused', async (options, message) => {
  expect(await failureOf((await testServer()).url, options)).toMatch(message);
});

test('create: false and readOnly make neither tables nor a store', async () => {
  const url = await newDatabase();
  for (const options of [{ create: false }, { readOnly: true }])
    expect(await failureOf(url, options)).toMatch(/^NOT_A_STORE: Could not find the store "default"/);
  expect(await query(url, "SELECT 1 FROM pg_tables WHERE tablename LIKE 'daybookdb%'")).toEqual([]);
});

test('a read-only handle follows, refuses writes, and begins each transaction fresh', async () => {
  const url = await newDatabase();
  const [db, reader] = [await connectStore(url), await connectStore(url, { readOnly: true, pollMs: false })];
  db.kv.set('a', 1);
  expect(reader.transaction(() => reader.kv.get('a'))).toBe(1);
  db.kv.set('a', 2);
  expect(await reader.transactionAsync(() => reader.kv.get('a'))).toBe(2);
  expect(thrownBy(() => reader.kv.set('a', 3)).code).toBe('READ_ONLY');
  await expect(reader.transactionAsync(() => reader.kv.set('a', 3))).rejects.toMatchObject({ code: 'READ_ONLY' });
  await expect(reader.compact()).rejects.toMatchObject({ code: 'READ_ONLY' });
});

test('TLS works by URL and by settings, and an unknown certificate is explained', async () => {
  const server = await startServer({ tls: true });
  try {
    const file = `${tempDir()}/ca.pem`;
    fs.writeFileSync(file, server.ca);
    const settings = { host: '127.0.0.1', port: server.port, user: 'postgres', password: server.password };
    const handles = [
      await connectStore(`${server.url}?sslmode=verify-full&sslrootcert=${encodeURIComponent(file)}`),
      await connectStore(new URL(`${server.url}?sslmode=no-verify`)),
      await connectStore({ ...settings, ssl: { ca: Buffer.from(server.ca) } }),
      await connectStore({ connectionString: server.url, ssl: { rejectUnauthorized: false } }),
    ];
    expect(handles.map((db) => db.kv.increment('n'))).toEqual([1, 2, 3, 4]);
    const sessions = "FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = 'daybookdb'";
    expect(await server.query(`SELECT DISTINCT ssl ${sessions}`)).toEqual([{ ssl: true }]);
    expect(await failureOf({ ...settings, ssl: true })).toMatch(/self.signed certificate.*sslrootcert/);
    await Promise.all(handles.map((db) => db.close()));
  } finally {
    await server.remove();
  }
});

test('any name is only a name, and stores in one database keep apart', async () => {
  const url = await newDatabase();
  const names = ["x'; DROP TABLE daybookdb_stores; --", '\\$1 "日本" 🙂', 'default'];
  for (const name of names) (await connectStore(url, { name })).kv.set('name', name);
  for (const name of names) expect((await connectStore(url, { name })).kv.entries()).toEqual([['name', name]]);
  expect((await query(url, 'SELECT name FROM daybookdb_stores')).map(({ name }) => name).sort()).toEqual(names.sort());
});

test('instances that start at once on an empty database all connect, and each migration runs once', async () => {
  const url = await newDatabase();
  const up = jest.fn((db) => {
    db.kv.increment('runs');
  });
  const handles = await Promise.all(
    Array.from({ length: 8 }, () => connectStore(url, { migrations: [{ name: 'a', up }] })),
  );
  expect([up.mock.calls.length, ...handles.map((db) => db.kv.get('runs'))]).toEqual(Array(9).fill(1));
});

test("the role's own isolation level and timeouts do not get in the way", async () => {
  const url = await newDatabase();
  const settings = ['default_transaction_isolation=serializable', 'synchronous_commit=off', 'statement_timeout=200'];
  const strict = { connectionString: url, options: settings.map((setting) => `-c ${setting}`).join(' ') };
  const [a, b] = [await connectStore(strict), await connectStore(strict)];
  await Promise.all(
    [a, b].map(async (db) => {
      for (let i = 0; i < 30; i++) await db.transactionAsync(() => db.kv.increment('n'));
    }),
  );
  expect(a.kv.increment('n')).toBe(61);
});

test('an encrypted store shows no text in its tables, and its backup is under the same key', async () => {
  const [url, dir, encryptionKey] = [await newDatabase(), tempDir(), 'open sesame'];
  const db = await connectStore(url, { encryptionKey });
  db.collection('users').insert({ note: 'in the snapshot' });
  await db.compact();
  db.collection('users').insert({ note: 'in the log' });
  const rows = await query(url, 'SELECT data FROM daybookdb_commits UNION ALL SELECT data FROM daybookdb_snapshots');
  await db.backup(dir);
  expect(rows).toHaveLength(3);
  expect([...rows.map(({ data }) => String(data)), ...Object.values(filesIn(dir))].join()).not.toMatch(/users|in the/);
  expect((await openStore(dir, { encryptionKey })).digest()).toBe(db.digest());
  for (const options of [{}, { encryptionKey: 'other' }]) expect(await failureOf(url, options)).toMatch(/^WRONG_KEY/);
});

test('one key seals no more than 65,536 commits', () => {
  const keyring = new Keyring(Buffer.alloc(32, 1));
  const records = runSync(Records.open(runSync(newHead(keyring, 0)).header, keyring, '', ''));
  const opens = (sealedAt, readAt) => {
    const line = records.encode({ seq: sealedAt, time: 0, operations: [] }, '').parts[0].subarray(0, -1);
    const cipher = keyring.cipherFor({ store: records.origin.tip, daybookdb: 'journal', generation: readAt >> 16 });
    return cipher.open(line) !== undefined;
  };
  expect([opens(1, 65_535), opens(65_535, 65_536), opens(65_536, 65_536)]).toEqual([true, false, true]);
});

test('stats names the database without its password, and history names the way through a backup', async () => {
  const url = await newDatabase();
  const db = await connectStore(url);
  db.kv.set('a', 1);
  const [{ size }] = await query(url, 'SELECT sum(length(data))::int AS size FROM daybookdb_commits');
  expect(db.stats()).toMatchObject({
    path: edited(url, { password: '' }),
    bytes: { snapshot: 0, journal: size, total: size },
  });
  expect(thrownBy(() => db.history())).toMatchObject({ message: expect.stringContaining('db.backup(folder)') });
});

test('it warns of a distant server, and names transactionAsync', async () => {
  const [proxy, logger] = [await proxyTo(await newDatabase()), recordingLogger()];
  await proxy.set({ delayMs: 20 });
  await connectStore(proxy.url, { logger });
  expect(logger.warnings).toEqual([expect.stringMatching(/round trip .* takes \d+ ms.*transactionAsync/)]);
});

test('with pollMs: false an idle handle sends nothing, and notifications still bring commits', async () => {
  const url = await newDatabase();
  const proxy = await proxyTo(url);
  const [db, idle] = [await connectStore(url), await connectStore(proxy.url, { pollMs: false })];
  const { toServer } = await proxy.stats();
  await new Promise((resolve) => setTimeout(resolve, 1500));
  expect((await proxy.stats()).toServer).toBe(toServer);
  const heard = [];
  idle.watch(({ changes }) => heard.push(changes[0].after));
  db.kv.set('a', 1);
  await until('the watcher hears', () => heard.length > 0);
  expect(heard).toEqual([1]);
});

test('a program ends without close(), but not before its awaited write is in', async () => {
  const url = await newDatabase();
  const body = `const db = await require(args[1]).connect(args[0]); void db.transactionAsync(() => db.kv.set('a', 1));`;
  const { ended } = start(process.execPath, scriptArgs(body, [url, require.resolve('../../dist/postgres')]));
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
  expect((await connectStore(url)).kv.get('a')).toBe(1);
});

test('a warning at login does not fail writes', async () => {
  const url = await newDatabase();
  await query(url, "UPDATE pg_database SET datcollversion = '1' WHERE datname = current_database()");
  expect((await connectStore(url)).kv.increment('n')).toBe(1);
});

test('a database that is made read-only refuses writes at once, and takes them again afterwards', async () => {
  const [server, url] = [await testServer(), await newDatabase()];
  const db = await connectStore(url, { timeoutMs: 2 ** 30 });
  const setting = `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET default_transaction_read_only`;
  await server.query(`${setting} = on`);
  expect(thrownBy(() => db.kv.increment('n')).code).toBe('READ_ONLY');
  await server.query(`${setting} = off`);
  expect(db.kv.increment('n')).toBe(1);
});

test('close waits for a compact and a refresh that were called before it', async () => {
  const db = await connectStore();
  db.kv.set('a', 1);
  const outcomes = await Promise.allSettled([db.compact(), db.refresh(), db.close()]);
  expect(outcomes.map(({ status }) => status)).toEqual(Array(3).fill('fulfilled'));
});
