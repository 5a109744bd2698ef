// Times calls that should not pay for what they pass over, in µs, in a store of some size.
const assert = require('node:assert');
const { loadBuild } = require('../builds');
const { scatter } = require('../datasets');
const { serveJob } = require('../harness');
const { scaled } = require('../scale');
const { inputs, timeEach } = require('../timing');

const CALLS = scaled(3000);

async function measure({ build, size }) {
  const db = loadBuild(build).openMemory({ logger: { warn() {} } });
  const jobs = db.collection('jobs');
  jobs.insertMany(inputs(size, (n) => ({ _id: n, at: Math.floor(n / 3), state: `state ${n % 10}` })));
  jobs.createIndex(['at', '_id']);
  jobs.createIndex('state');
  const results = {};
  async function time(row, call, check) {
    const given = inputs(CALLS, (n) => 100 + (scatter(n) % (size - 100)));
    const { us, last, input, count } = await timeEach(given, call, () => given.slice(0, 100).forEach(call));
    check(last, input, count + Math.min(100, CALLS));
    results[row] = us;
  }

  const newestFirst = { sort: { at: -1, _id: -1 }, limit: 20 };
  const before = (_id, at = Math.floor(_id / 3)) => ({ $or: [{ at: { $lt: at } }, { at, _id: { $lt: _id } }] });
  await time(
    'cursor',
    (id) => jobs.find(before(id), newestFirst),
    (page, id) => assert.equal(page[19]._id, id - 20),
  );
  await time(
    'count',
    (n) => jobs.count({ state: `state ${n % 10}` }),
    (count) => assert.equal(count, size / 10),
  );
  await time(
    'distinct',
    () => jobs.distinct('state'),
    (states) => assert.equal(states.length, 10),
  );
  const drained = jobs.removeMany({ _id: { $lt: size * 0.4 } });
  await time(
    'queue',
    () => jobs.removeOne({}),
    (job, _, calls) => assert.equal(job._id, drained + calls - 1),
  );
  for (let n = 0; n < size / 1000; n++) {
    db.collection(`sessions ${n}`).createIndex('at', { expireAfterMs: 3_600_000 });
    db.collection(`sessions ${n}`).insert({ at: new Date() });
  }
  await time(
    'expiring',
    (n) => db.kv.set('key', n),
    (_, n) => assert.equal(db.kv.get('key'), n),
  );
  return results;
}

serveJob(measure);
