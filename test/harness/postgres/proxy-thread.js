// The thread that carries the traffic of proxy.js, where its commands are described.
const net = require('node:net');
const { parentPort, workerData } = require('node:worker_threads');

/** How much of the previous chunk is searched again, so that a match may span two. */
const OVERLAP_BYTES = 64;
const END = Symbol('end');

const settings = { target: workerData.target, delayMs: 0, refuse: false, blackHole: false };
const counts = { accepted: 0, cuts: 0, toServer: 0, toClient: 0 };
const links = new Set();
const armed = new Set();
const held = new Set();

/** One direction of a connection. */
class Flow {
  queue = [];
  overlap = '';
  /** For each armed cut that has begun to count here, the bytes that may still pass. */
  allowances = new Map();

  constructor(link, direction, from, to) {
    Object.assign(this, { link, direction, from, to });
    from.on('data', (chunk) => this.receive(chunk));
    from.on('end', () => this.receive(END));
    from.on('error', () => this.receive(END));
    to.on('drain', () => this.pump());
  }

  receive(chunk) {
    this.queue.push({ chunk, dueMs: performance.now() + settings.delayMs / 2 });
    this.pump();
  }

  pump() {
    clearTimeout(this.timer);
    while (this.queue.length > 0 && !this.link.isCut && !settings.blackHole) {
      const waitMs = this.queue[0].dueMs - performance.now();
      if (waitMs > 0) {
        this.timer = setTimeout(() => this.pump(), waitMs);
        break;
      }
      const { chunk } = this.queue.shift();
      if (chunk === END) this.link.close();
      else this.forward(chunk);
    }
    if (this.link.isClosed) return;
    // A peer that cannot be reached takes no bytes, so the sender's buffers must fill up.
    if (this.link.isCut || settings.blackHole || this.to.writableNeedDrain) this.from.pause();
    else this.from.resume();
  }

  forward(chunk) {
    const { cut, at = chunk.length } = this.findCut(chunk) ?? {};
    counts[this.direction] += at;
    if (at > 0) this.to.write(chunk.subarray(0, at));
    if (!cut) return;
    armed.delete(cut);
    counts.cuts++;
    Object.assign(settings, cut.after);
    if (cut.hold || cut.releaseAfterMs !== undefined) this.link.hold(chunk.subarray(at), cut);
    else this.link.cut(cut.mode);
  }

  findCut(chunk) {
    if (armed.size === 0) {
      this.overlap = '';
      this.allowances.clear();
      return undefined;
    }
    const text = this.overlap + chunk.toString('latin1');
    this.overlap = text.slice(-OVERLAP_BYTES);
    for (const cut of armed) {
      if (cut.direction !== this.direction) continue;
      if (!this.allowances.has(cut) && !matches(text, cut.match)) continue;
      const allowance = this.allowances.get(cut) ?? cut.bytes ?? 0;
      if (allowance <= chunk.length) return { cut, at: cut.deliver ? chunk.length : allowance };
      this.allowances.set(cut, allowance - chunk.length);
    }
    return undefined;
  }
}

function matches(text, match = '') {
  return typeof match === 'string' ? text.includes(match) : match.test(text);
}

/** Ends a socket after what was written to it. It reads on, since a reset could discard those bytes at the peer. */
function finish(socket) {
  socket.removeAllListeners('data').resume().end();
}

/** A client's connection, and the one to the server that was opened for it. */
class Link {
  isCut = false;
  isClosed = false;
  isReset = false;

  constructor(client) {
    this.client = client;
    this.server = net.connect({ port: settings.target, host: '127.0.0.1', noDelay: true, allowHalfOpen: true });
    this.flows = [new Flow(this, 'toServer', client, this.server), new Flow(this, 'toClient', this.server, client)];
    links.add(this);
  }

  close() {
    this.isCut = true;
    this.isClosed = true;
    links.delete(this);
    if (!this.isReset) finish(this.client);
    finish(this.server);
  }

  cut(mode = 'reset') {
    this.isCut = true;
    if (mode === 'silent') return;
    this.resetClient();
    this.close();
  }

  resetClient() {
    const { client } = this;
    if (client.writable) client.write('', () => client.destroyed || client.resetAndDestroy());
    this.isReset = true;
  }

  hold(rest, { mode = 'reset', releaseAfterMs }) {
    this.isCut = true;
    if (mode === 'reset') this.resetClient();
    const release = () => {
      if (!held.delete(release)) return;
      const later = this.flows[0].queue.map(({ chunk }) => chunk).filter((chunk) => chunk !== END);
      if (this.server.writable) this.server.write(Buffer.concat([rest, ...later]));
      finish(this.server);
    };
    held.add(release);
    if (releaseAfterMs !== undefined) setTimeout(release, releaseAfterMs);
  }
}

const commands = {
  set(changes) {
    Object.assign(settings, changes);
    for (const link of links) for (const flow of link.flows) flow.pump();
  },
  blackHole: (on = true) => commands.set({ blackHole: on }),
  cutAll(mode) {
    for (const link of links) link.cut(mode);
  },
  cutAfter: (cut) => {
    armed.add({ direction: 'toServer', ...cut });
  },
  release() {
    const { size } = held;
    for (const release of held) release();
    return size;
  },
  disarm() {
    const { size } = armed;
    armed.clear();
    return size;
  },
  stats: () => ({ ...counts, connections: links.size, armed: armed.size, held: held.size }),
};

const listener = net.createServer({ noDelay: true, allowHalfOpen: true }, (client) => {
  counts.accepted++;
  if (settings.refuse) client.on('error', () => {}).resetAndDestroy();
  else new Link(client);
});
listener.listen(0, '127.0.0.1', () => {
  parentPort.postMessage(listener.address().port);
  parentPort.on('message', ({ name, argument }) => parentPort.postMessage(commands[name](argument)));
});
