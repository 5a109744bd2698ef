import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { deserialize } from 'node:v8';
import Database from 'better-sqlite3';
import { tempDir } from '../../../harness/support/stores';

const ID = '713847887657123849';
const USERS = [
  {
    _id: ID,
    at: new Date(5),
    big: 2n ** 70n,
    numbers: [1e20, -Infinity, 0.5],
    text: '</script>\u2028é "new Date(1)"',
    roles: ['a', new Date(6)],
    items: { sword: { n: 1 } },
    levels: [[1, 'one']],
    pattern: '/a"b/gi',
    none: null,
    tagLike: { $date: 'x', t: 1 },
  },
  { _id: '007', t: 1, v: 'like a wrapper' },
];

function write(name, ending = '') {
  const folder = tempDir();
  const { stderr } = spawnSync(process.execPath, [path.join(__dirname, 'write.mjs'), name, folder, ending]);
  expect(String(stderr)).toBe('');
  return folder;
}

function runSql(file, sql) {
  new Database(file).exec(sql).close();
  return file;
}

function importWith(node, reader, file, options = {}) {
  const env = { ...process.env, NODE_PATH: reader === 'better-sqlite3' ? path.join(__dirname, 'node_modules') : '' };
  const args = ['--no-warnings', path.join(__dirname, 'read.js'), reader, file, JSON.stringify(options)];
  return deserialize(execFileSync(node, args, { env }));
}

const contentsOf = (folder) =>
  fs.readdirSync(folder).map((name) => [name, fs.readFileSync(path.join(folder, name), 'hex')]);

const READERS = [['better-sqlite3', 'this Node', process.execPath]];
if (process.platform === 'linux' && process.arch === 'x64') {
  for (const name of ['node-22', 'node-24']) {
    READERS.push(['node:sqlite', name, path.join(__dirname, '../node-sqlite/node_modules', name, 'bin/node')]);
  }
}

describe.each(READERS)('%s on %s', (reader, _, node) => {
  const load = (file, options?) => importWith(node, reader, file, options);

  describe.each(['enmap-5', 'enmap'])('%s', (name) => {
    test.each(['closed', 'killed'])('is read whole and stays as it was: %s', (ending) => {
      const folder = write(name, ending);
      if (ending === 'killed') expect(fs.statSync(path.join(folder, 'enmap.sqlite-wal')).size).toBeGreaterThan(0);
      const before = contentsOf(folder);
      const { collections, kv, notes } = load(path.join(folder, 'enmap.sqlite'));
      expect(collections).toEqual({ users: USERS, empty: [] });
      expect(kv).toEqual({ 'settings:prefix': '!', 'settings:1': { on: true }, 'autonum:settings': 1 });
      expect(notes).toContain('a Set becomes an array');
      expect(notes).toContain('"settings:<key>"');
      expect(contentsOf(folder)).toEqual(before);
      expect(load(folder).notes.match(/\S+ is left out/g)).toEqual([
        `${path.join(folder, 'users.export')} is left out`,
      ]);
    });

    test('gives one enmap, from its file or its export', () => {
      const folder = write(name);
      const picked = load(path.join(folder, 'enmap.sqlite'), { collection: 'users' });
      expect([picked.collections, picked.kv]).toEqual([{ users: USERS }, {}]);
      expect(picked.notes).toContain('not "settings", "empty"');
      expect(load(path.join(folder, 'users.export')).collections).toEqual({ users: USERS });
    });
  });

  test('a function in enmap 5 is refused by its key', () => {
    expect(load(path.join(write('enmap-5', 'function'), 'enmap.sqlite')).message).toContain(
      '"code" in "users" holds a function',
    );
  });

  test.each(['quick.db-7', 'quick.db'])('%s is read with all its tables', (name) => {
    const file = runSql(path.join(write(name), 'json.sqlite'), 'CREATE TABLE mine (a)');
    const { collections, kv, notes } = load(file);
    expect(collections).toEqual({ guilds: [{ _id: ID, prefix: '!' }] });
    expect(kv).toEqual({
      [`user_${ID}`]: { xp: 1e20, name: 'Ann' },
      channel: ID,
      digits: '12',
      on: true,
      count: 2,
      list: ['a'],
      [`money:${ID}`]: 5,
    });
    expect(notes).toContain('left out: "mine"');
  });

  test('two values never share a key in kv', () => {
    const file = runSql(path.join(write('quick.db'), 'json.sqlite'), `INSERT INTO json VALUES ('money:${ID}', '1')`);
    expect(load(file).message).toContain('Two values');
  });

  test('another SQLite file is refused as one, and in a folder is noted', () => {
    const file = runSql(
      path.join(tempDir(), 'app.sqlite'),
      'CREATE TABLE t (key, value); CREATE VIRTUAL TABLE f USING fts5(a)',
    );
    expect(load(file).message).toMatch(/a SQLite database, but not one of enmap or quick.db.*"t"/);
    expect(load(path.dirname(file)).notes).toContain('app.sqlite is left out');
  });

  test('a file that is cut short is refused', () => {
    const file = path.join(write('quick.db'), 'json.sqlite');
    fs.truncateSync(file, 5000);
    expect(load(file)).toEqual({ code: 'INVALID_DOCUMENT', message: expect.stringContaining('SQLite cannot read it') });
  });
});

test('without either reader, the error says what to install', () => {
  const { code, message } = importWith(process.execPath, 'none', path.join(write('quick.db'), 'json.sqlite'));
  expect([code, message]).toEqual(['MISSING_DEPENDENCY', expect.stringContaining('npm install better-sqlite3')]);
});

test('the calls in the guide to migrating do what the originals do', () => {
  const { status, stderr } = spawnSync(process.execPath, ['calls.mjs'], { cwd: __dirname, encoding: 'utf8' });
  expect([status, stderr]).toEqual([0, '']);
});
