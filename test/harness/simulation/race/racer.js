// A thread that plays one simulated process after another. It stops at each system call until the scheduler answers.
const { workerData } = require('node:worker_threads');
const { Disk } = require('../disk');
const { systemError } = require('../names');
const { SimulatedProcess } = require('../process');
const { Random } = require('../random');
const { Channel } = require('./channel');
const { loadRelease } = require('./release');
const { remoteFileSystem } = require('./remote-file-system');

const channel = new Channel(workerData);
const releases = new Map();

class Racer extends SimulatedProcess {
  isKilled = false;

  constructor({ pid, nowMs, seed, disk, isHidden }) {
    super({ disk: new Disk(), boot: 0, pid: pid - 1, nowMs }, new Random(seed));
    const later = (action) => new Promise((resolve) => this.after(this.random.below(3), resolve)).then(action);
    this.platform.fs = { ...remoteFileSystem(this.ask, later, disk === 'windows'), closeAll() {} };
    this.platform.host.fateOf = (other) => {
      if (other.pid === pid) return 'alive';
      return isHidden ? 'unknown' : this.ask('fateOf', other.pid);
    };
  }

  /** Once the process is killed, every call throws and reaches nothing, which unwinds its stack. */
  ask = (...request) => {
    if (!this.isKilled) {
      channel.send(request);
      const { value, code, message, nowMs, isKilled = false } = channel.receive();
      Object.assign(this, { nowMs: nowMs ?? this.nowMs, isKilled });
      if (code) throw Object.assign(systemError(code), { message });
      if (!isKilled) return value;
    }
    throw new Error('killed');
  };

  sleep(ms) {
    this.ask('sleep', ms);
  }

  report(error) {
    if (!this.isKilled) this.ask('threw', error.code, error.code ? error.message : error.stack);
  }
}

function write(racer, db, id, isDurable) {
  let place;
  try {
    db.transaction(() => {
      place = db.kv.get('writes', 0);
      racer.ask('entered', place);
      db.collection('writes').insert({ _id: id, place, text: 'x'.repeat(racer.random.below(200)) });
      db.kv.set('writes', place + 1);
      racer.ask('left');
    });
  } catch (error) {
    if (!error.maybeCommitted) racer.ask('refused', id);
    throw error;
  }
  racer.ask('acknowledged', id, place);
  if (isDurable) racer.ask('promised');
}

async function step(racer, db, id, { durability }) {
  const roll = racer.random.below(10);
  if (roll < 7) write(racer, db, id, durability === 'full');
  else if (roll === 7) await racer.wait(db.flush()).then(() => racer.ask('promised'));
  else if (roll === 8) await racer.wait(db.compact());
  else for (const endMs = racer.nowMs + racer.random.below(60); await racer.turn(endMs - racer.nowMs););
  if (racer.random.chance(0.3)) await racer.turn(2);
}

/** Opens the store, works on it, and ends with or without closing it. */
async function live(racer, { dir, options, steps, release }) {
  const warn = (message) => racer.isKilled || racer.ask('warned', message);
  const all = { ...options, logger: { debug() {}, warn, error: warn } };
  if (release && !releases.has(release)) releases.set(release, loadRelease(release));
  const db = release ? releases.get(release)(racer, dir, all) : await racer.open(dir, all, racer.random.chance(0.7));
  if (!options.shared) racer.ask('owns', true);
  for (let i = 0; i < steps && !racer.isKilled; i++)
    await step(racer, db, `${racer.pid}-${i}`, options).catch((error) => racer.report(error));
  if (!options.shared) racer.ask('owns', false);
  if (racer.random.chance(0.3)) return racer.exit();
  await racer.wait(db.close());
  racer.ask('promised');
}

async function main() {
  let unhandled;
  process.on('unhandledRejection', (error) => {
    unhandled ??= error;
    return unhandled;
  });
  for (;;) {
    const job = channel.receive();
    const racer = new Racer(job);
    // The second `catch` is for a kill that comes during the report.
    await live(racer, job)
      .catch((error) => racer.report(error))
      .catch(() => undefined);
    await new Promise(setImmediate);
    channel.send(['ended', racer.isKilled ? undefined : unhandled?.stack]);
    unhandled = undefined;
  }
}

main();
