const assert = require('node:assert');
const { Disk } = require('./disk');
const { Model } = require('./model');
const { SimulatedProcess } = require('./process');
const { Random } = require('./random');
const { scenarios } = require('./scenarios');
const { Session } = require('./session');

const KEY = Buffer.alloc(32, 1);
const FAULTS = ['ENOSPC', 'EIO', 'EPERM'];
/** The chance of a further cut at a call in a recovery or after a fault. */
const FURTHER_CUT = 0.004;
const MAX_DEPTH = 3;

function noCounts() {
  return { cuts: 0, kills: 0, faults: 0, inRecovery: 0, tailsCut: 0 };
}

/** Consecutive seeds go through the combinations. */
function settingsOf(seed, steps) {
  return {
    steps,
    closesAtOnce: seed % 4 < 2,
    durability: seed % 3 === 2 ? 'full' : 'normal',
    key: seed % 2 === 1 ? KEY : undefined,
    compaction: seed % 5 < 3 ? { minBytes: 1, ratio: 0.2 } : false,
    keepHistoryMs: [0, 1e9, 0, 1500, 1e9, 0, 0][seed % 7],
    large: seed % 11 === 3,
    targetExists: seed % 4 >= 2,
    inPlace: seed % 3 === 0,
    seed,
  };
}

/** One scenario under one seed. */
class Simulation {
  constructor(name, seed, { steps, counts, disk, stride }) {
    Object.assign(this, {
      name,
      seed,
      counts,
      disk,
      stride,
      settings: settingsOf(seed, steps),
      random: new Random(~seed),
    });
  }

  /** Whether a call is one of those that get a crash and a fault. Other seeds choose others. */
  isChosen(index) {
    return (index + this.seed) % this.stride === 0;
  }

  /** Runs the scenario once, and branches off a power cut and a kill at every call. Returns the calls. */
  async crashEverywhere(cutsPerCall) {
    const [session, crashes, calls] = [this.#firstSession(), [], []];
    const kinds = [...Array(cutsPerCall).fill('cut'), 'kill'];
    const crash = (call) => {
      const where = `call ${calls.length} (${call})`;
      for (const kind of kinds) crashes.push(this.#crash(session, kind, where));
    };
    await this.#explained('with no crash or fault', async () => {
      await scenarios[this.name](session, () => {
        session.process.beforeCall = (call) => {
          if (this.isChosen(calls.length)) crash(call);
          calls.push(call);
        };
      });
      assert.deepStrictEqual(session.errors, []);
    });
    for (let i = 0; i < 4; i++) crash('the end');
    // Latest first: those have the most promises to break.
    for (const each of crashes.reverse()) await this.#recover(each, 1);
    return calls;
  }

  /** Runs the scenario again with a fault at one call. */
  async failAt(index, call) {
    const [session, crashes] = [this.#firstSession(), []];
    const fault = this.#faultFor(call);
    const where = `${fault} at call ${index} (${call})`;
    const arm = () => this.#watch(session, crashes, where, { index, fault, cutsBefore: false });
    await this.#explained(where, async () => {
      await this.#mayFail(session, () => scenarios[this.name](session, arm));
      assert(session.faulted, 'The run did not repeat itself.');
    });
    for (const kind of ['cut', 'kill']) crashes.push(this.#crash(session, kind, `${where}, then the end`));
    for (const each of crashes) await this.#recover(each, 1);
  }

  #firstSession() {
    const process = new SimulatedProcess(
      { disk: new Disk(this.disk), boot: 0, pid: 0, nowMs: 0 },
      new Random(this.seed),
    );
    return new Session(process, '/srv/app/store', [new Model(this.settings.key)], this.settings);
  }

  #faultFor(call) {
    return call === 'write' && this.random.chance(0.6) ? 'SHORT' : this.random.pick(FAULTS);
  }

  #crash({ process, dir, models }, kind, where) {
    const machine = process.crashed(kind, this.random);
    return { kind, machine, dir, models: models.map((model) => model.afterCrash(kind)), where: `${kind} at ${where}` };
  }

  /** Injects a fault at call `index`, if one is given, and branches off further crashes. */
  #watch(session, crashes, where, { index, fault, cutsBefore, odds = FURTHER_CUT }) {
    let calls = 0;
    let previous;
    session.process.beforeCall = (call) => {
      const here = () => `${where}, then call ${calls} (${call})`;
      if ((cutsBefore || session.faulted) && this.random.chance(odds))
        crashes.push(this.#crash(session, 'cut', here()));
      // A truncation that is in the cache alone is rare, and the next process cannot see that it is.
      if (odds > 0 && (previous === 'truncate' || (odds === 1 && !session.faulted)))
        crashes.push(this.#crash(session, 'kill', here()));
      // So is an install that is being finished for the second time.
      if (cutsBefore && odds > 0 && previous === 'syncFolder' && session.isInstalling)
        crashes.push(this.#crash(session, 'cut', here()));
      previous = call;
      if (calls++ !== index) return undefined;
      session.faulted = true;
      this.counts.faults++;
      return fault ?? this.#faultFor(call);
    };
  }

  /** After a fault a call may throw, but only an error with one of the codes for it. */
  async #mayFail(session, work) {
    await work().catch((error) => session.errors.push(error));
    for (const error of session.errors) {
      if (!session.faulted || !['IO_ERROR', 'DISK_FULL'].includes(error.code)) throw error;
    }
  }

  /** The store must open by itself, hold what was promised, and keep the promises that it makes next. */
  async #recover({ kind, machine, dir, models, where }, depth) {
    const { counts, random } = this;
    counts[kind === 'cut' ? 'cuts' : 'kills']++;
    if (depth > 1) counts.inRecovery++;
    const session = new Session(new SimulatedProcess(machine, random.split()), dir, models, this.settings);
    const crashes = [];
    const isLast = depth === MAX_DEPTH || (depth > 1 && kind === 'cut');
    // Some recoveries are themselves crashed at every call, and some meet a fault.
    const odds = isLast ? 0 : depth === 1 && random.chance(0.001) ? 1 : FURTHER_CUT;
    const index = !isLast && random.chance(0.1) ? random.below(90) : undefined;
    this.#watch(session, crashes, where, { index, cutsBefore: true, odds });
    const cut = (when) => crashes.push(this.#crash(session, 'cut', `${where}, then ${when}`));
    await this.#explained(where, () =>
      this.#mayFail(session, async () => {
        if (!(await this.#reopen(session))) return;
        if (session.db.recovery) counts.tailsCut++;
        await session.checkRest();
        // A kill leaves unsynced state behind, and a cut tail makes some: only a later cut shows what became of it.
        if (isLast || (kind === 'cut' && !session.db.recovery && random.chance(0.8))) return;
        session.write();
        if (depth > 1 || session.db.recovery) for (let i = 0; i < 2; i++) cut('a write');
        if (random.chance(0.7)) await session.process.wait(session.flush());
        cut('the end of the recovery');
      }),
    );
    if (session.faulted)
      for (const next of ['cut', 'kill']) crashes.push(this.#crash(session, next, `${where}, then a fault`));
    for (const each of crashes) await this.#recover(each, depth + 1);
  }

  /** Returns false for a store that an outside hand has damaged, and that says so. */
  async #reopen(session) {
    const { disk } = session.process;
    try {
      await session.open();
    } catch (error) {
      if (error.code === 'CORRUPT' && session.model.tampered?.damaged) return false;
      if (error.code !== 'DISK_FULL' || disk.capacity === Infinity || session.faulted) throw error;
      // The attempt on a disk that is still full must have done no harm.
      disk.capacity = Infinity;
      await session.open();
    } finally {
      disk.capacity = Infinity;
    }
    return true;
  }

  async #explained(where, work) {
    try {
      await work();
    } catch (cause) {
      const message = `${this.name}, ${this.disk} disk, seed ${this.seed}, ${where}: ${cause.message}`;
      throw Object.assign(new Error(message, { cause }), { code: 'BROKEN_PROMISE' });
    }
  }
}

/**
 * Cuts, kills and fails every file-system call of a scenario, and adds to `counts`. Rejects with `BROKEN_PROMISE` at
 * the first loss. `steps` is the length of the `work` scenario. Cuts at the same call each forget other things.
 * `disk` is the kind of disk. With a `stride` of n, only every nth call is cut, killed and failed.
 */
async function simulate(
  name,
  seed,
  { counts = noCounts(), steps = 24, cutsPerCall = 1, disk = 'posix', stride = 1 } = {},
) {
  const simulation = new Simulation(name, seed, { steps, counts, disk, stride });
  const calls = await simulation.crashEverywhere(cutsPerCall);
  for (const [index, call] of calls.entries()) if (simulation.isChosen(index)) await simulation.failAt(index, call);
  return counts;
}

module.exports = { simulate, noCounts };
