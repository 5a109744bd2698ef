const { build } = require('./build');
const { simulatedFileSystem } = require('./file-system');

/** One process on a simulated machine: its event loop, its clock and the platform that it gives the store. */
class SimulatedProcess {
  timers = new Set();
  exitActions = new Set();
  /** Runs ahead of each file-system call, and may return a fault. */
  beforeCall = () => undefined;

  /** Becomes the running process. An earlier one is never heard from again. */
  constructor({ disk, boot, pid, nowMs }, random) {
    Object.assign(this, { disk, boot, pid: pid + 1, nowMs, random });
    const later = (action) => new Promise((resolve) => this.after(random.below(3), resolve)).then(action);
    const identity = { host: 'simulated', boot: String(boot), pid: this.pid, thread: 0 };
    this.platform = {
      fs: simulatedFileSystem(disk, { random, later, before: (call) => this.beforeCall(call) }),
      host: {
        identity: () => identity,
        fateOf: (other) => (other.boot !== identity.boot ? 'rebooted' : other.pid === this.pid ? 'alive' : 'dead'),
        nowMs: () => 1.8e12 + Math.floor(this.nowMs),
        monotonicMs: () => this.nowMs,
        after: (ms, action) => this.after(ms, action),
        soon: (action) => {
          this.after(0, action);
        },
        isExiting: () => false,
        onExit: (action) => {
          this.exitActions.add(action);
          return () => this.exitActions.delete(action);
        },
        sleep: (ms) => this.sleep(ms),
      },
    };
    build.process = this;
  }

  /** The machine as a `kill` or a `cut` at this instant would leave it. This process is not disturbed. */
  crashed(kind, random) {
    const disk = kind === 'cut' ? this.disk.copy().cutPower(random) : this.disk.copy();
    return { disk, boot: this.boot + Number(kind === 'cut'), pid: this.pid, nowMs: this.nowMs };
  }

  /** Runs the exit listeners and closes every file. Returns the machine, for the next process. */
  exit() {
    for (const action of [...this.exitActions]) action(true);
    return this.die();
  }

  /** Like `exit`, for a process that is killed. */
  die() {
    this.platform.fs.closeAll();
    return { disk: this.disk, boot: this.boot, pid: this.pid, nowMs: this.nowMs };
  }

  sleep(ms) {
    this.nowMs += ms;
  }

  after(ms, action) {
    const timer = { dueMs: this.nowMs + ms, action };
    this.timers.add(timer);
    return () => this.timers.delete(timer);
  }

  /** Fires the next timer that is due within `ms`. Returns false if there is none. */
  async turn(ms) {
    await promisesSettled();
    let next;
    for (const timer of this.timers) if (!next || timer.dueMs < next.dueMs) next = timer;
    if (!next || next.dueMs > this.nowMs + ms) return false;
    this.timers.delete(next);
    if (next.dueMs > this.nowMs) this.sleep(next.dueMs - this.nowMs);
    next.action();
    await promisesSettled();
    return true;
  }

  /** Turns the loop until a promise settles. */
  async wait(promise) {
    let settled = false;
    const note = () => {
      settled = true;
    };
    promise.then(note, note);
    await promisesSettled();
    const endMs = this.nowMs + 60_000;
    while (!settled)
      if (!(await this.turn(endMs - this.nowMs)) && !settled) throw new Error('A promise never settled.');
    return promise;
  }

  /** Runs one of the store's tasks, on the spot or in the background. */
  async run(task, blocking) {
    return blocking ? build.task.runSync(task) : this.wait(build.task.runAsync(this.platform.host, task));
  }

  open(dir, options, blocking = true) {
    return this.run(build.openOn(this.platform, dir, options, blocking), blocking);
  }
}

/** A tick that is asked for from a promise's callback comes after every other such callback. */
async function promisesSettled() {
  await undefined;
  await new Promise((resolve) => process.nextTick(resolve));
}

module.exports = { SimulatedProcess };
