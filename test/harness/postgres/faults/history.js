// The file in which the writers of a fault run record their calls, one event a line.
const fs = require('node:fs');

/** The system's monotonic clock, which is the same in every process. */
function nowMs() {
  return Number(process.hrtime.bigint() / 1000n) / 1000;
}

class History {
  #events = [];
  #offset = 0;

  constructor(file) {
    this.file = file;
    fs.writeFileSync(file, '');
  }

  /** Every event so far. */
  read() {
    const descriptor = fs.openSync(this.file, 'r');
    const bytes = Buffer.alloc(fs.fstatSync(descriptor).size - this.#offset);
    fs.readSync(descriptor, bytes, 0, bytes.length, this.#offset);
    fs.closeSync(descriptor);
    const end = bytes.lastIndexOf('\n') + 1;
    this.#offset += end;
    for (const line of bytes.toString('utf8', 0, end).split('\n').slice(0, -1)) {
      // A writer that is killed may leave the start of a line, to which the next event is then joined.
      this.#events.push(JSON.parse(line.slice(line.lastIndexOf('{"event":'))));
    }
    return this.#events;
  }

  /** Returns a function that gives the events recorded after this call. */
  fromNow() {
    const { length } = this.read();
    return () => this.read().slice(length);
  }
}

/** Joins the events of each call that begins among them. One whose process was killed has no `outcome`. */
function callsOf(events) {
  const calls = new Map();
  for (const { event, id, writer, kind, atMs, ...rest } of events) {
    if (event === 'called') calls.set(id, { id, writer, kind, calledMs: atMs, runs: [] });
    const call = calls.get(id);
    if (event === 'ran') call?.runs.push(rest.view);
    if (call && (event === 'returned' || event === 'threw'))
      Object.assign(call, rest, { outcome: event, endedMs: atMs });
  }
  return [...calls.values()];
}

module.exports = { History, callsOf, nowMs };
