// What is timed. Each workload checks its outcome, so that a client cannot be fast by doing less.
const assert = require('node:assert/strict');
const { monitorEventLoopDelay } = require('node:perf_hooks');
const { setTimeout: sleep } = require('node:timers/promises');
const { scatter } = require('../datasets');
const { inputs, timeEach } = require('../timing');

const someIds = (count, documents) => inputs(count, (n) => documents[scatter(n) % documents.length]._id);

/** Resolves with the µs that a read by id takes. */
async function timeReads(client, documents, count) {
  const { us, last, input } = await timeEach(someIds(count, documents), client.read);
  assert.equal(last._id, input);
  return us;
}

let lastScore = 0;

/** Resolves with the ms that a write takes, when each starts after the last is committed. */
async function timeWrites(client, documents, count) {
  const { us, input } = await timeEach(someIds(count, documents), (id) => client.write(id, --lastScore));
  assert.equal((await client.read(input)).score, lastScore);
  return us / 1000;
}

/** Has the callers increment one document until the time is up. Resolves with their rate and the longest stall. */
async function contend(client, id, { callers, durationMs }) {
  await client.catchUp();
  const before = (await client.read(id)).age;
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  // The monitor measures between its own ticks, so it needs one on either side of the work.
  await sleep(5);
  let count = 0;
  const start = performance.now();
  const caller = async () => {
    do {
      await client.increment(id);
      count++;
    } while (performance.now() - start < durationMs);
  };
  await Promise.all(Array.from({ length: callers }, caller));
  const perSecond = (count * 1000) / (performance.now() - start);
  await sleep(5);
  delays.disable();
  assert.equal((await client.read(id)).age, before + count);
  return { perSecond, stallMs: delays.max / 1e6 };
}

module.exports = { contend, timeReads, timeWrites };
