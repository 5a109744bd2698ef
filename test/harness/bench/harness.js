const { fork } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { FLAG, SCALE } = require('./scale');

const byKey = (keys, valueOf) => Object.fromEntries(keys.map((key) => [key, valueOf(key)]));

function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  const middle = sorted.length >> 1;
  return sorted.length % 2 === 1 ? sorted[middle] : (sorted[middle - 1] + sorted[middle]) / 2;
}

/**
 * Runs each job `runs` times, or once if `once` names it, and gives the median of each figure that it returns. They take
 * turns, so that a slow spell of the machine falls on all of them.
 */
async function takeTurns(jobs, runs, once = []) {
  const names = Object.keys(jobs);
  const samples = byKey(names, () => []);
  for (let run = 0; run < runs; run++)
    for (const name of names) if (run === runs >> 1 || !once.includes(name)) samples[name].push(await jobs[name]());
  const medians = (all) => byKey(Object.keys(all[0]), (row) => median(all.map((sample) => sample[row])));
  return byKey(names, (name) => medians(samples[name]));
}

/** Runs `use` with a folder that is removed afterwards. */
async function withTempDir(use) {
  const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-bench-'));
  try {
    return await use(dir);
  } finally {
    fs.rmSync(dir, { recursive: true, force: true });
  }
}

/** Starts a script with one JSON argument. `next()` gives its next message, and rejects if it ends without one. */
function startChild(script, job) {
  const child = fork(script, [JSON.stringify(job), FLAG + SCALE], { execArgv: ['--expose-gc'] });
  const ended = once(child, 'close');
  const failed = ended.then(([code, signal]) => {
    throw new Error(`${path.basename(script)} ${JSON.stringify(job)} ended with ${signal ?? code}.`);
  });
  failed.catch(() => undefined);
  return { child, ended, next: () => Promise.race([once(child, 'message').then(([message]) => message), failed]) };
}

/** Runs a script in a process of its own, and returns the one message that it sends. */
async function runChild(script, job) {
  const { next, ended } = startChild(script, job);
  const result = await next();
  await ended;
  return result;
}

/** The other end of `runChild`. */
async function serveJob(work) {
  const result = await work(JSON.parse(process.argv[2]));
  process.send(result, () => process.exit(0));
}

module.exports = { byKey, median, runChild, serveJob, startChild, takeTurns, withTempDir };
