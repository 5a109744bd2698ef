// Writes a store with a given build, and saves what that build reads from it, for another build to be compared with.
// Run as `node write-store.js <build> <folder> <job>`, where the job is JSON: { key, compacted, shared, ending }.
const fs = require('node:fs');
const path = require('node:path');

const YEAR_MS = 365 * 86_400_000;
const KEYS = {
  none: {},
  passphrase: { encryptionKey: 'crème brûlée at noon' },
  raw: { encryptionKey: Buffer.from('0123456789abcdef0123456789abcdef') },
};
const MIGRATIONS = ['one', 'two'];
const VALUES = {
  _id: 'values',
  json: [null, true, false, 0, -1.5, 1e21, '', {}, []],
  text: 'é😀\u2028\r\n\0\ud800',
  date: new Date('2001-02-03T04:05:06.007Z'),
  bigint: -(2n ** 70n),
  bytes: Buffer.from([0, 255, 10]),
  numbers: [NaN, Infinity, -Infinity],
  lookalikes: [{ $date: 'text' }, { $literal: 1n }, '2001-02-03T04:05:06.007Z'],
  ['__proto__']: { 'a.b': 1 },
};

/** A value as text that shows its types and the order of its fields, and is the same in Jest's sandbox as outside. */
function spell(value) {
  if (Array.isArray(value)) return `[${Array.from(value, spell).join(', ')}]`;
  if (Buffer.isBuffer(value)) return `Buffer(${value.toString('hex')})`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (value.constructor?.name === 'Date') return `Date(${value.getTime()})`;
  const fields = Object.entries(value).map(([name, field]) => `${spell(name)}: ${spell(field)}`);
  return `{${fields.join(', ')}}`;
}

function contentOf(db) {
  const collections = db.collections().map((name) => {
    const collection = db.collection(name);
    return { name, documents: collection.find().map(spell), indexes: collection.indexes().map(spell) };
  });
  const kv = db.kv.keys().map((key) => spell([key, db.kv.get(key)]));
  return { seq: db.seq, digest: db.digest(), collections, kv };
}

async function historyOf(db) {
  const commits = [];
  for await (const commit of db.history()) commits.push(spell(commit));
  return commits;
}

/** Every kind of operation and edit. The two handles are one, unless the store is shared. */
function writeRound([db, other], name) {
  const draft = db.collection('draft');
  draft.insertMany([VALUES, { _id: 1, pad: '.'.repeat(200), n: 1, old: true, list: [1, 2, 3] }, { _id: 7 }]);
  other.collection('draft').update(1, { $inc: { n: 1 }, $unset: { old: true }, $push: { list: 4 } });
  draft.update(1, { $pop: { list: -1 }, $set: { 'deep.at': new Date(5) } });
  draft.remove(7);
  draft.createIndex('n', { unique: true });
  draft.createIndex('seenAt', { expireAfterMs: YEAR_MS });
  draft.createIndex(['a', 'b']);
  draft.createIndex('dropped');
  draft.dropIndex('dropped');
  other.renameCollection('draft', name);
  db.createCollection(`${name}-empty`);
  db.collection('doomed').insert({});
  db.dropCollection('doomed');
  other.nextSequence(name, { start: 100 });
  db.kv.set(name, 1n, { ttlMs: YEAR_MS });
  db.kv.set('deleted', 1);
  db.kv.delete('deleted');
  // One commit that takes several lines, with ids that are in no sorted order.
  const large = db.collection(`${name}-large`);
  large.insertMany([3, '1', 1, 'b', 'a'].map((_id) => ({ _id, text: 'x'.repeat(22_000) })));
  large.replace('1', { z: 1, a: 2 });
  large.rename(3, 2);
}

async function main(build, folder, { key, compacted, shared = false, ending }) {
  const { open } = require(build);
  const dir = path.join(folder, 'store');
  const migrations = MIGRATIONS.map((name) => ({ name, up: (db) => db.kv.increment('migrated') }));
  const options = { ...KEYS[key], shared, migrations, compaction: false, keepHistoryMs: YEAR_MS };
  const db = await open(dir, options);
  const handles = [db, shared ? await open(dir, options) : db];

  writeRound(handles, 'first');
  const past = contentOf(db);
  if (compacted) await db.compact();
  writeRound(handles, 'second');
  await db.backup(path.join(folder, 'backup'));
  const seen = { past, content: contentOf(db), history: await historyOf(db) };
  fs.writeFileSync(path.join(folder, 'seen.json'), JSON.stringify(seen));

  if (ending === 'killed') {
    // A shared handle holds the lock only inside a transaction.
    db.transaction(() => {
      db.kv.set('unfinished', true);
      process.kill(process.pid, 'SIGKILL');
    });
  }
  if (ending === 'torn') db.collection('torn').insertMany([1, 2].map((_id) => ({ _id, text: 'x'.repeat(70_000) })));
  for (const handle of handles) await handle.close();
  if (ending === 'torn') {
    // The commit's first line stays whole, and its last one does not.
    const journal = path.join(dir, compacted ? 'journal-2.jsonl' : 'journal-1.jsonl');
    fs.truncateSync(journal, fs.statSync(journal).size - 100);
  }
}

if (require.main === module) main(process.argv[2], process.argv[3], JSON.parse(process.argv[4]));

module.exports = { KEYS, MIGRATIONS, VALUES, YEAR_MS, contentOf, historyOf, spell, writeRound };
