// Writes one large store in three states, each in a folder of that name: `compacted`; `changed`, after a write to a
// small collection; and `journal`, whose journal is halfway to the next compaction.
const path = require('node:path');
const { loadBuild } = require('../builds');
const { scatter, users } = require('../datasets');
const { serveJob } = require('../harness');
const { bytesOf, copyStore } = require('./folders');

const BATCH = 100;

serveJob(async ({ dir, size }) => {
  const { documentAt } = users(size);
  const live = path.join(dir, 'journal');
  const db = await loadBuild('daybookdb').open(live, { compaction: false });
  const docs = db.collection('docs');
  docs.insertMany(Array.from({ length: size }, (_, n) => documentAt(n)));
  docs.createIndex('email', { unique: true });
  docs.createIndex('score');
  docs.createIndex(['address.country', 'age']);
  db.kv.set('size', size);
  await db.compact();
  copyStore(live, path.join(dir, 'compacted'));

  db.collection('notes').insert({ _id: 'note' });
  copyStore(live, path.join(dir, 'changed'));

  const half = bytesOf(live, 'snapshot') / 2;
  for (let n = 0; n % BATCH > 0 || bytesOf(live, 'journal') < half; n++) {
    const $set = { score: scatter(n) % 1e6, status: `Visit ${n}`.padEnd(100, '.') };
    docs.update(documentAt(scatter(n + 5e7) % size)._id, { $set }, { select: [] });
  }
  await db.close();
  return {};
});
