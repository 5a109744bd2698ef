const { setTimeout: sleep } = require('node:timers/promises');
const { scaled } = require('./scale');

const MOST_MS = 600;
/** Longer than a store waits before it loads in the background. */
const QUIET_MS = 400;
const QUIET_SHARE = 0.15;

/** The mean time of a call in µs, over as many of the inputs as fit the time. Returns the last results too. */
async function timeEach(inputs, call, warmUp, mostMs = MOST_MS) {
  const limitMs = scaled(mostMs);
  globalThis.gc();
  await warmUp?.();
  const start = performance.now();
  let count = 0;
  let last;
  // Reading the clock after every call would show in the fastest ones.
  for (let batch = 1; count < inputs.length && performance.now() - start < limitMs; batch = Math.ceil(count / 8)) {
    for (const end = Math.min(count + batch, inputs.length); count < end; count++) {
      last = call(inputs[count], count);
      if (last?.then) last = await last;
    }
  }
  return { us: ((performance.now() - start) * 1000) / count, count, last, input: inputs[count - 1] };
}

async function timeOnce(call) {
  const start = performance.now();
  const result = await call();
  return { ms: performance.now() - start, result };
}

/** The longest time for which the event loop did not turn. */
async function longestStall(call) {
  globalThis.gc();
  let longest = 0;
  let before = performance.now();
  const tick = () => {
    longest = Math.max(longest, performance.now() - before);
    before = performance.now();
  };
  const timer = setInterval(tick, 1);
  await call();
  tick();
  clearInterval(timer);
  return longest;
}

function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Waits until the process has all but stopped using the CPU, so that its background work is done. */
async function untilQuiet() {
  for (;;) {
    const before = cpuMs();
    await sleep(QUIET_MS);
    if (cpuMs() - before < QUIET_MS * QUIET_SHARE) return;
  }
}

/** Inputs as a service gets them: freshly parsed, and not the very strings that the store holds. */
function inputs(count, make) {
  return JSON.parse(JSON.stringify(Array.from({ length: count }, (_, n) => make(n))));
}

module.exports = { cpuMs, inputs, longestStall, timeEach, timeOnce, untilQuiet };
