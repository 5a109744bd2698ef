// Made the stores in format-1/, which stand for users' data and are never made again: a version that cannot open
// them is at fault. After a build, `node test/system/frozen/make.mjs <new folder>` freezes another set.
import fs from 'node:fs';
import path from 'node:path';
import { open, rekey } from '../../../dist/index.js';

const THOUSAND_YEARS_MS = 1000 * 365 * 86_400_000;
const logger = { debug() {}, warn() {}, error() {} };

Date.now = () => Date.UTC(2024, 4, 1);

const values = {
  json: [null, true, -1.5, 1e21, '', {}, []],
  text: 'é😀\u2028\r\n\0\ud800',
  date: new Date('2001-02-03T04:05:06.007Z'),
  bigint: -(2n ** 70n),
  bytes: Buffer.from([0, 255, 10]),
  numbers: [NaN, Infinity, -Infinity],
  lookalikes: [{ $date: 'text' }, { $literal: 1n }, '2001-02-03T04:05:06.007Z'],
  ['__proto__']: { 'a.b': 1 },
};

/** Every operation and edit. It runs twice, so that both the snapshot and the newest journal have it all. */
function writeRound(db, name) {
  const draft = db.collection('draft');
  draft.insertMany([
    { _id: 'values', ...values },
    { _id: 1, pad: '.'.repeat(200), n: 1, old: true, list: [1, 2, 3] },
    { _id: 7 },
  ]);
  draft.update(1, { $inc: { n: 1 }, $unset: { old: true }, $push: { list: 4 } });
  draft.remove(7);
  draft.createIndex('n', { unique: true });
  draft.createIndex('seenAt', { expireAfterMs: 1000 });
  draft.createIndex(['a', 'b']);
  draft.dropIndex(['a', 'b']);
  db.renameCollection('draft', name);
  db.createCollection(`${name}-empty`);
  db.createCollection('doomed');
  db.dropCollection('doomed');
  db.nextSequence(name, { start: 100 });
  db.kv.set(name, 1n, { ttlMs: THOUSAND_YEARS_MS });
}

async function make(dir, key) {
  const migrations = [{ name: 'one', up: (db) => db.kv.set('migrated', 1) }];
  let db = await open(dir, { ...key, migrations, keepHistoryMs: THOUSAND_YEARS_MS });
  writeRound(db, 'first');
  await db.compact();
  db.kv.set('torn', 'never finished');
  await db.close();

  const journal = path.join(dir, 'journal-2.jsonl');
  fs.truncateSync(journal, fs.statSync(journal).size - 1);
  migrations.push({ name: 'two', up: (db) => db.kv.set('migrated', 2) });
  db = await open(dir, { ...key, migrations, keepHistoryMs: THOUSAND_YEARS_MS + 1, logger });
  writeRound(db, 'second');
  db.collection('large').insertMany([{ _id: 1, text: 'x'.repeat(65_536) }, { _id: '1' }]);
  await db.close();
}

const out = process.argv[2];
if (!out || fs.existsSync(out)) throw new Error('Name a folder that does not exist yet.');
await make(path.join(out, 'plain'), {});
await make(path.join(out, 'passphrase'), { encryptionKey: 'crème brûlée at noon' });
// By way of a rekey, which has its own form of side file.
await make(path.join(out, 'raw-key'), {});
await rekey(path.join(out, 'raw-key'), { from: null, to: Buffer.from('0123456789abcdef0123456789abcdef') });
for (const name of fs.readdirSync(out))
  fs.rmSync(path.join(out, name, 'daybookdb.lock'), { recursive: true, force: true });
