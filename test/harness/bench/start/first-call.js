// Times a new process from `open` to the answer of its first call, in ms. With the call `wait`, it reads a key and
// gives the longest stall while the rest loads. It leaves the store as it was.
const assert = require('node:assert');
const { loadBuild } = require('../builds');
const { users } = require('../datasets');
const { serveJob } = require('../harness');
const { longestStall, timeOnce, untilQuiet } = require('../timing');
const { bytesOf } = require('./folders');

/** A parsed document takes several times this. */
const LEAST_BYTES_EACH = 100;

serveJob(async ({ build, dir, size, call }) => {
  const { open } = loadBuild(build);
  const wanted = users(size).documentAt(size >> 1);
  const query = (db) => db.collection('docs').findOne({ email: wanted.email });
  const journalBytes = bytesOf(dir, 'journal');
  let db;
  const { ms, result } = await timeOnce(async () => {
    db = await open(dir);
    return call === 'query' ? query(db) : db.kv.get('size');
  });
  assert.deepEqual(result, call === 'query' ? wanted : size);

  let stall;
  if (call === 'wait') {
    stall = await longestStall(untilQuiet);
    assert(process.memoryUsage().heapUsed > size * LEAST_BYTES_EACH, 'The store did not load by itself.');
    assert.equal(query(db)._id, wanted._id);
  }
  await db.close();
  assert.equal(bytesOf(dir, 'journal'), journalBytes);
  return { ms: stall ?? ms };
});
