const MOST_MS = 600;

/** The mean time of a call in µs, over as many of the inputs as fit the time. Returns the last results too. */
async function timeEach(inputs, call, warmUp) {
  globalThis.gc();
  await warmUp?.();
  const start = performance.now();
  let count = 0;
  let last;
  // Reading the clock after every call would show in the fastest ones.
  for (let batch = 1; count < inputs.length && performance.now() - start < MOST_MS; batch = Math.ceil(count / 8)) {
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

/** Inputs as a service gets them: freshly parsed, and not the very strings that the store holds. */
function inputs(count, make) {
  return JSON.parse(JSON.stringify(Array.from({ length: count }, (_, n) => make(n))));
}

module.exports = { inputs, timeEach, timeOnce };
