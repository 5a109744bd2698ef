// Holds what `health()` says against what the next write does, after each kind of fault at each call.
const assert = require('node:assert');
const { Disk } = require('./disk');
const { Hand } = require('./hand');
const { Model } = require('./model');
const { SimulatedProcess } = require('./process');
const { Random } = require('./random');
const { Session } = require('./session');

/** An idle store notices a change within two seconds. */
const NOTICE_MS = 2100;
const DISK_ERRORS = ['IO_ERROR', 'DISK_FULL', 'LOCK_LOST', 'CORRUPT', 'LOCKED'];

/** Each begins at one call, and returns what that call fails with. `run.lasting` gives the fault for later calls. */
const FAULTS = {
  EIO: () => 'EIO',
  EPERM: () => 'EPERM',
  ENOSPC: () => 'ENOSPC',
  SHORT: (_, call) => (call === 'write' ? 'SHORT' : undefined),
  fullDisk({ process: { disk } }) {
    disk.capacity = 0;
  },
  failingWrites: failWritesWith('EIO'),
  quota: failWritesWith('EDQUOT'),
  lostLock({ session }) {
    new Hand(session).takeLock();
  },
};

/** These show only in a write: no disk tells that it will fail, and a short write leaves its error for the next one. */
const HIDDEN = ['failingWrites', 'quota', 'SHORT'];

function failWritesWith(code) {
  return (run, call) => {
    run.lasting = (each) => (each === 'write' ? code : undefined);
    return run.lasting(call);
  };
}

class Run {
  lasting = () => undefined;

  constructor(seed, read) {
    this.process = new SimulatedProcess({ disk: new Disk(), boot: 0, pid: 0, nowMs: 0 }, new Random(seed));
    const settings = { durability: seed % 3 === 2 ? 'full' : 'normal', compaction: { minBytes: 1, ratio: 0.2 } };
    this.session = new Session(this.process, '/srv/app/store', [new Model()], settings);
    this.shared = seed % 2 === 1;
    this.read = read;
  }

  /** Works until the fault has begun. Returns false if the work has no such call. */
  async workUntil(index, fault) {
    const { session, process } = this;
    await session.open({ shared: this.shared });
    const { db } = session;
    this.heard = db.health().status;
    db.watchHealth(({ status }) => Object.assign(this, { heard: status }));
    let calls = 0;
    process.beforeCall = (call) => (calls++ === index ? FAULTS[fault](this, call) : this.lasting(call));
    const write = () => db.kv.increment('total');
    const steps = [write, () => process.wait(db.flush()), write, () => process.wait(db.compact()), write];
    for (const step of [...steps, () => this.idle()]) if (calls <= index) await refusalOf(step);
    return calls > index;
  }

  async idle() {
    const endMs = this.process.nowMs + NOTICE_MS;
    while (await this.process.turn(endMs - this.process.nowMs));
  }

  /** Returns whether the store is failing. */
  async compare(when) {
    const { db } = this.session;
    await this.idle();
    const { status, problems } = this.read(db);
    const heard = this.heard;
    const code = await refusalOf(() => db.kv.increment('total'));
    const said = `${when}, health() said ${status} ${JSON.stringify(problems)}, and the write gave ${code ?? 'no error'}.`;
    assert.equal(status === 'failing', code !== undefined, said);
    assert(!code || problems.some((problem) => problem.code === code), said);
    assert.equal(heard, status, `${said} The listener had last heard ${heard}.`);
    return code !== undefined;
  }
}

async function refusalOf(work) {
  try {
    await work();
    return undefined;
  } catch (error) {
    if (!DISK_ERRORS.includes(error.code)) throw error;
    return error.code;
  }
}

/**
 * Begins the fault at every `stride`th call, and counts how the runs went. `read` stands in for `db.health()`, to show
 * that a wrong answer is caught.
 */
async function checkHealth(fault, seed, { stride = 1, read = (db) => db.health() } = {}) {
  const counts = { unharmed: 0, recovered: 0, stopped: 0 };
  for (let index = seed % stride; ; index += stride) {
    const run = new Run(seed, read);
    if (!(await run.workUntil(index, fault))) return counts;
    const where = `Seed ${seed}, ${fault} at call ${index}`;
    if (HIDDEN.includes(fault)) await refusalOf(() => run.session.db.kv.increment('total'));
    const wasFailing = await run.compare(where);
    run.lasting = () => undefined;
    run.process.disk.capacity = Infinity;
    const isFailing = await run.compare(`${where}, once it was over`);
    counts[isFailing ? 'stopped' : wasFailing ? 'recovered' : 'unharmed']++;
  }
}

module.exports = { checkHealth };
