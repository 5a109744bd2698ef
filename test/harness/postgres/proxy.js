// A loopback TCP proxy that delays and cuts connections. It runs in a thread of its own, since a blocking write stops
// the test's event loop.
const path = require('node:path');
const { Worker } = require('node:worker_threads');
const { withPort } = require('./server');

async function startProxy(target) {
  const worker = new Worker(path.join(__dirname, 'proxy-thread.js'), { workerData: { target } });
  const replies = [];
  worker.on('message', (reply) => replies.shift()(reply));
  const nextReply = () => new Promise((resolve) => replies.push(resolve));
  const command = (name) => (argument) => {
    worker.postMessage({ name, argument });
    return nextReply();
  };
  const port = await nextReply();

  return {
    port,
    urlFor: (url) => withPort(url, port),

    /** `delayMs` is added to each round trip. New connections go to the port `target`, or are reset if `refuse`. */
    set: command('set'),

    /** Cuts every open connection, by 'reset' (the default, which also ends the silent ones) or 'silent'. */
    cutAll: command('cutAll'),

    /** While on, nothing passes on old or new connections. What was sent arrives once it is off. */
    blackHole: command('blackHole'),

    /**
     * Arms one cut, of the first connection that meets it. Several may be armed at once.
     *
     * - `direction`: the traffic to look at, 'toServer' (the default) or 'toClient'.
     * - `match`: text or a RegExp. The cut is at the next message that contains it.
     * - `bytes`: how many bytes pass first, counted on each connection from now, or from the matching message's start.
     * - `mode`: 'reset' (the default) closes both ends. With 'silent' both stay open and hear nothing more.
     * - `deliver`: the whole message still arrives, so only its reply is lost.
     * - `hold`: only the client's end is cut, and the rest of its message reaches the server on `release()`.
     * - `releaseAfterMs`: releases it by itself, for a test that is blocked in a write.
     * - `after`: `{ refuse, blackHole, target, delayMs }` to set at the moment of the cut.
     */
    cutAfter: command('cutAfter'),

    /** Delivers the messages that were held back, and resolves to their number. */
    release: command('release'),

    /** Drops the cuts that are still armed, and resolves to their number. */
    disarm: command('disarm'),

    /** `{ connections, accepted, armed, cuts, held, toServer, toClient }`. The last two count bytes. */
    stats: command('stats'),

    close: async () => {
      await worker.terminate();
    },
  };
}

module.exports = { startProxy };
