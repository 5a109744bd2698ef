// Simulated processes that work on one store at the same time. Each runs in a thread, since a call such as `insert`
// cannot otherwise be stopped halfway. Only one thread runs at a time, and a seed decides whose system call is next.
const assert = require('node:assert');
const path = require('node:path');
const { Worker } = require('node:worker_threads');
const { Disk } = require('../disk');
const { SimulatedProcess } = require('../process');
const { Random } = require('../random');
const { Channel } = require('./channel');
const { Ledger } = require('./ledger');
const { systemCalls } = require('./system-calls');

const DIR = '/srv/store';
const RACERS = 3;
const LIVES = 6;
const STEPS = 6;
const CALL_MS = 0.05;
/** Around the lock's limits: a turn's slice, the patience for a claim, and the wait for an evicted holder. */
const STALLS_MS = [1, 1, 1, 5, 5, 50, 300, 600];
/** Long enough to be taken for dead. The process wakes as it is evicted, or long after. */
const FREEZES_MS = [10_020, 10_100, 10_400, 25_000, 25_000];
const MAX_RACE_MS = 300_000;
const HANG_MS = 60_000;
const SILENT = { debug() {}, warn() {}, error() {} };

/** The threads are kept from race to race, and do not keep the process alive. */
const channels = [];

function startThread() {
  const [mine, theirs] = Channel.pair();
  new Worker(path.join(__dirname, 'racer.js'), { workerData: theirs, transferList: [theirs.port] }).unref();
  return new Channel(mine);
}

/** Consecutive seeds go through the combinations. */
function settingsOf(seed) {
  return {
    /** The share of the processes that open the store as shared. */
    sharing: [1, 1, 0, 1, 0.6][seed % 5],
    /** `freezes` also hides the processes from each other, as containers do, so that only heartbeats tell. */
    trouble: ['none', 'kills', 'none', 'faults', 'kills', 'none', 'freezes'][seed % 7],
    durability: seed % 3 === 2 ? 'full' : 'normal',
    compaction: seed % 2 === 0 ? { minBytes: 1, ratio: 0.2 } : false,
    /** The chance at each call that another process goes next. */
    switchOdds: [0.5, 0.1, 0.02, 0.25][seed % 4],
  };
}

function isHolder({ isInside, isOwner }) {
  return isInside || isOwner;
}

/** A stall is likelier where it matters most: in a transaction, and before a name is made, moved or removed. */
function stallOdds([name, call]) {
  if (name === 'left') return 0.2;
  return ['makeFolder', 'removeFolder', 'remove', 'rename', 'openToRename'].includes(call) ? 0.04 : 0.005;
}

class Race {
  ledger = new Ledger();
  nowMs = 0;
  /** The processes that are running, and how many have been started. */
  racers = [];
  lives = 0;
  wasFrozen = false;
  wasDisturbed = false;

  constructor(seed, { disk, counts, release, crashOdds }) {
    Object.assign(this, { counts, release, crashOdds, disk: new Disk(disk), settings: settingsOf(seed) });
    this.random = new Random(seed);
    // Apart, so that the schedule is the same whatever the odds of a crash.
    this.crashRandom = new Random(~seed);
  }

  async run() {
    const { random, settings } = this;
    try {
      for (let i = 0; i < RACERS; i++) {
        channels[i] ??= startThread();
        this.#start(channels[i]);
      }
      for (let racer; this.racers.length > 0;) {
        this.nowMs = Math.max(this.nowMs + CALL_MS, Math.min(...this.racers.map(({ wakeMs }) => wakeMs)));
        assert(this.nowMs < MAX_RACE_MS, 'The processes never finish.');
        const awake = this.racers.filter(({ wakeMs }) => wakeMs <= this.nowMs);
        if (!awake.includes(racer) || random.chance(settings.switchOdds)) racer = random.pick(awake);
        this.#step(racer);
        if (this.crashRandom.chance(this.crashOdds)) await this.#crash(this.crashRandom.pick(['cut', 'kill']));
      }
    } finally {
      for (const racer of [...this.racers]) this.#end(racer);
    }
    for (const kind of ['cut', 'kill']) await this.#crash(kind);
  }

  #start(channel) {
    const { random, settings, nowMs, release } = this;
    const { durability, compaction, sharing, trouble } = settings;
    const racer = { channel, pid: ++this.lives, wakeMs: nowMs, written: 0 };
    racer.system = systemCalls(this.disk, random, (call) => this.#faultFor(racer, call));
    const options = { durability, compaction, shared: random.chance(sharing) };
    const machine = { pid: racer.pid, nowMs, disk: this.disk.kind, isHidden: trouble === 'freezes' };
    channel.send({ ...machine, seed: random.below(2 ** 32), dir: DIR, options, steps: STEPS, release });
    racer.request = channel.receive(HANG_MS);
    this.racers.push(racer);
  }

  /** Kills a process, unless it has ended by itself. */
  #end(racer) {
    this.racers.splice(this.racers.indexOf(racer), 1);
    racer.system.closeAll();
    if (racer.request[0] === 'ended') return;
    racer.channel.send({ isKilled: true });
    racer.channel.receive(HANG_MS);
  }

  /** Makes a process's next call and lets it run on to the one after. It may stall before or after the call. */
  #step(racer) {
    const { random } = this;
    const [name, ...values] = racer.request;
    const isKilled = name !== 'ended' && this.settings.trouble === 'kills' && random.chance(0.002);
    if (name === 'ended' || isKilled) {
      if (isKilled) this.counts.kills++;
      else assert(!values[0], `Nothing handled a rejection: ${values[0]}`);
      this.wasDisturbed ||= isKilled;
      this.#end(racer);
      if (this.lives < LIVES) this.#start(racer.channel);
      return;
    }
    if (!racer.answer) {
      racer.answer = name in racer.system ? this.#call(racer, name, values) : { value: this[name](racer, ...values) };
      if (random.chance(0.002)) this.#stall(racer);
      if (racer.wakeMs > this.nowMs) return;
    }
    racer.channel.send({ ...racer.answer, nowMs: this.nowMs });
    racer.answer = undefined;
    racer.request = racer.channel.receive(HANG_MS);
    if (random.chance(stallOdds(racer.request))) this.#stall(racer);
  }

  #call(racer, name, values) {
    this.counts.racedCalls++;
    try {
      return { value: racer.system[name](...values) };
    } catch (error) {
      if (!error.code) throw error;
      return { code: error.code, message: error.message };
    }
  }

  #stall(racer) {
    const freezes =
      this.settings.trouble === 'freezes' && !this.wasFrozen && this.random.chance(isHolder(racer) ? 0.5 : 0.01);
    if (freezes) {
      racer.wasFrozen = true;
      this.wasFrozen = true;
    }
    racer.wakeMs = Math.max(racer.wakeMs, this.nowMs + this.random.pick(freezes ? FREEZES_MS : STALLS_MS));
  }

  /** Syncs are spared: Linux reports a failed one to every process that has the file open, and the disk here does not. */
  #faultFor(racer, call) {
    if (this.settings.trouble !== 'faults' || call === 'sync' || !this.random.chance(0.002)) return undefined;
    this.counts.faults++;
    racer.wasFailed = true;
    this.wasDisturbed = true;
    return this.random.pick(['ENOSPC', 'EIO', 'EPERM']);
  }

  /** Checks what a power cut, or a kill of every process, would leave now. The race is not disturbed. */
  async #crash(kind) {
    this.counts[kind === 'cut' ? 'cuts' : 'kills']++;
    const disk = kind === 'cut' ? this.disk.copy().cutPower(this.crashRandom) : this.disk.copy();
    const machine = { disk, boot: Number(kind === 'cut'), pid: LIVES, nowMs: this.nowMs };
    const process = new SimulatedProcess(machine, this.crashRandom.split());
    this.ledger.check(await process.open(DIR, { logger: SILENT }), kind);
  }

  // The rest is what a process may ask or tell, besides system calls.

  sleep(racer, ms) {
    racer.wakeMs = this.nowMs + ms;
  }

  fateOf(_racer, pid) {
    return this.racers.some((other) => other.pid === pid) ? 'alive' : 'dead';
  }

  owns(racer, isOwner) {
    racer.isOwner = isOwner;
    if (isOwner) this.#checkAlone(racer);
  }

  entered(racer, place) {
    racer.isInside = true;
    this.#checkAlone(racer);
    assert(this.wasFrozen || place >= this.ledger.length, `Process ${racer.pid} began a write without the one before.`);
  }

  left(racer) {
    racer.isInside = false;
  }

  acknowledged(racer, id, place) {
    this.ledger.acknowledge(id, place);
    racer.written = place + 1;
    this.counts.racedWrites++;
  }

  refused(_racer, id) {
    this.ledger.refuse(id);
  }

  promised(racer) {
    this.ledger.promise(racer.written);
  }

  threw(racer, code, message) {
    const allowed = [
      ...(this.settings.sharing < 1 || this.wasDisturbed || this.wasFrozen ? ['LOCKED'] : []),
      ...(racer.wasFailed ? ['IO_ERROR', 'DISK_FULL'] : []),
      ...(racer.wasFrozen ? ['LOCK_LOST', 'IO_ERROR'] : []),
    ];
    assert(allowed.includes(code), `Process ${racer.pid} got ${code}: ${message}`);
    if (code === 'LOCK_LOST') this.counts.locksLost++;
  }

  warned(racer, message) {
    assert(this.wasDisturbed || this.wasFrozen, `Process ${racer.pid} was warned: ${message}`);
  }

  /** A process that was frozen may believe that it holds the lock. The ledger shows whether that does harm. */
  #checkAlone(racer) {
    const rival = this.racers.find((other) => other !== racer && isHolder(other));
    assert(this.wasFrozen || !rival, `Two holders: processes ${racer.pid} and ${rival?.pid}.`);
  }
}

function noRaceCounts() {
  return { cuts: 0, kills: 0, faults: 0, racedCalls: 0, racedWrites: 0, locksLost: 0 };
}

/**
 * Runs one race, and adds to `counts`. Rejects with `BROKEN_PROMISE` on two holders, a lost write or an error without a
 * cause. `release` is the folder of a build of 0.1.0, to race in place of today's. `crashOdds` is for each call.
 */
async function race(seed, { counts = noRaceCounts(), disk = 'posix', release, crashOdds = 0.01 } = {}) {
  const running = new Race(seed, { disk, counts, release, crashOdds });
  try {
    await running.run();
  } catch (cause) {
    const message = `race, ${disk} disk, seed ${seed}, at ${running.nowMs.toFixed(2)} ms: ${cause.message}`;
    throw Object.assign(new Error(message, { cause }), { code: 'BROKEN_PROMISE' });
  }
  return counts;
}

module.exports = { race, noRaceCounts };
