// A process that runs what a test sends it, so that one process can serve many rounds. One line of JSON each way.
const fs = require('node:fs');
const readline = require('node:readline');
const daybook = require('../../../dist');
const { nodeHost } = require('../../../dist/core')['storage/platform/node-host.js']();

const AsyncFunction = (async () => {}).constructor;
const neverSet = new Int32Array(new SharedArrayBuffer(4));

// Written at once, so that it arrives from inside a transaction, and from a process that is killed right after.
const send = (message) => fs.writeSync(1, `${JSON.stringify(message)}\n`);

const scope = {
  daybook,
  require,
  my: {},
  tell: (note) => send({ note }),
  block: (ms) => Atomics.wait(neverSet, 0, 0, ms),
  pause: require('node:timers/promises').setTimeout,
  /** Tells `listener` the length of each sleep that the store has made in waiting for a lock. */
  afterEachSleep(listener) {
    const { sleep } = nodeHost;
    nodeHost.sleep = (ms) => {
      sleep(ms);
      return listener(ms);
    };
  },
};

readline.createInterface({ input: process.stdin }).on('line', async (line) => {
  const { id, body, values } = JSON.parse(line);
  const names = { ...scope, ...values };
  try {
    send({ id, value: await new AsyncFunction(...Object.keys(names), body)(...Object.values(names)) });
  } catch (error) {
    send({ id, error: { code: error.code, message: error.message, maybeCommitted: error.maybeCommitted } });
  }
});
