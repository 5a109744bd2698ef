// Waits for something that another process brings about.
const { setTimeout: sleep } = require('node:timers/promises');

/** Whether `condition` came to hold within the time. */
async function holdsWithin(timeoutMs, condition) {
  for (const deadline = performance.now() + timeoutMs; performance.now() < deadline; await sleep(10)) {
    if (await condition()) return true;
  }
  return Boolean(await condition());
}

async function until(what, condition, timeoutMs = 30_000) {
  if (!(await holdsWithin(timeoutMs, condition))) throw new Error(`Waited ${timeoutMs} ms in vain until ${what}.`);
}

module.exports = { holdsWithin, until };
