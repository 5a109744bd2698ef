const assert = require('node:assert');
const { SimulatedProcess } = require('./process');

const SYNC_INTERVAL_MS = 1000;

/** An application at work on one store. It records in the model each promise that the store makes to it. */
class Session {
  db;
  /** Set once a fault is injected. The timer reports to nobody, so from then on it promises nothing. */
  faulted = false;
  /** Errors of calls that were not waited for. */
  errors = [];
  warnings = [];

  /** `models` are the stores that may be in `dir`: more than one while a backup, restore or rekey is undecided. */
  constructor(process, dir, models, settings) {
    Object.assign(this, { process, dir, models, settings, random: process.random });
  }

  get model() {
    return this.models[0];
  }

  /** Whether the folder holds a backup, restore or rekey that is decided but not finished. */
  get isInstalling() {
    return [...(this.process.disk.find(this.dir)?.names.keys() ?? [])].some((name) => name.startsWith('incoming-'));
  }

  #options(extra) {
    const { durability, compaction } = this.settings;
    const logger = { debug() {}, warn: (message) => this.warnings.push(message), error() {} };
    return { durability, compaction, syncIntervalMs: SYNC_INTERVAL_MS, logger, ...extra };
  }

  /** Opens a store that was closed, and reads nothing, so that no collection is parsed. */
  async openUnread() {
    this.db = await this.process.open(this.dir, this.#options(keyOption(this.model.key)));
    assert.equal(this.db.seq, this.model.returned);
  }

  /** Opens the store, and throws unless it is one that a model allows. */
  async open(extra) {
    const options = this.#options(extra);
    const keys = [...new Set(this.models.map(({ key }) => key))];
    assert(!(this.model.isInstalled && this.isInstalling), 'A finished install has come undone.');
    let key;
    for (key of keys) {
      try {
        this.db = await this.process.open(this.dir, { ...options, ...keyOption(key) }, this.random.chance(0.7));
        break;
      } catch (error) {
        if (error.code !== 'WRONG_KEY' || key === keys.at(-1)) throw error;
      }
    }
    const { db } = this;
    const model = this.models.find((each) => each.key === key && each.allows(db));
    if (!model) {
      const allowed = this.models.map(({ returned, states }) => `${returned} to ${states.length - 1}`).join(', or ');
      assert.fail(`Opened at commit ${db.seq}, which is not the model's content at one of ${allowed}.`);
    }
    model.states.length = db.seq + 1;
    model.returned = db.seq;
    // The first commit stores the setting. A crash before it leaves a store that was never asked to keep history.
    if (db.seq === 0) model.keepsHistory = false;
    if (model.tampered) Object.assign(model, { durable: model.tampered.seq, tampered: undefined });
    if (db.recovery) model.sideFiles++;
    this.models = [model];
  }

  /** Goes on in a new process, some time after the old one has ended and left `machine`. */
  restart(machine, afterMs) {
    const { beforeCall } = this.process;
    this.process = new SimulatedProcess({ ...machine, nowMs: machine.nowMs + afterMs }, this.random);
    this.process.beforeCall = beforeCall;
    this.db = undefined;
  }

  /** The names and inodes of the store's journals or snapshots, oldest first. */
  files(kind) {
    const files = [...this.process.disk.find(this.dir).names].filter(([name]) => name.startsWith(`${kind}-`));
    return files.sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }));
  }

  /** Checks what lies beside the content: side files, history, and a store that was set aside. */
  async checkRest() {
    const { model, process, dir } = this;
    const entries = [...process.disk.find(dir).names];
    const sideFiles = entries.filter(([name]) => name.startsWith('cut-'));
    assert(sideFiles.length >= model.sideFiles, 'A side file is gone.');
    assert(!sideFiles.some(([, file]) => file.torn), 'A side file has lost bytes.');
    if (model.keepsHistory && model.returned > 0) {
      const at = 1 + this.random.below(model.returned);
      assert(model.holds(await process.open(dir, { at, ...keyOption(model.key) }), at), `Commit ${at} has changed.`);
    }
    model.checkFiles?.(this);
    if (model.setAside) {
      const [name] = entries.find(([name]) => name.startsWith('replaced-')) ?? assert.fail('The old store is gone.');
      const old = await process.open(`${dir}/${name}`, { readOnly: true, ...keyOption(model.setAside.key) });
      assert(model.setAside.allows(old), 'The store that was set aside has changed.');
    } else if (!model.wasTampered) {
      assert(!entries.some(([name]) => name.startsWith('replaced-')), 'Files that nobody changed were set aside.');
    }
  }

  write(large = false) {
    this.model.commit(this.db, this.random, large);
    if (this.settings.durability === 'full') this.model.promise(this.db.seq);
  }

  flush() {
    const { db, model } = this;
    const { seq } = db;
    return db.flush().then(() => model.promise(seq));
  }

  async close() {
    const { seq } = this.db;
    if (this.settings.closesAtOnce) this.db[Symbol.dispose]();
    else await this.process.wait(this.db.close());
    this.model.promise(seq);
  }

  /** Does one random thing, then lets background work get a little further. */
  async step() {
    const { db, process, random } = this;
    // A compaction that still waits for its turn is refused when the store is closed on the spot.
    const inBackground = (promise) => {
      promise.catch((error) => error.code === 'CLOSED' || this.errors.push(error));
    };
    const { seq } = db;
    const roll = random.below(20);
    if (roll < 11) this.write(this.settings.large && roll < 2);
    else if (roll === 11) await process.wait(this.flush());
    else if (roll < 14) inBackground(this.flush());
    else if (roll === 14) await process.wait(db.compact());
    else if (roll < 17) inBackground(db.compact());
    else if (roll === 17) this.#rollBack();
    else {
      // Time passes: for an idle loop, which runs its timers, or for a busy one, which starves them.
      const endMs = process.nowMs + SYNC_INTERVAL_MS;
      if (roll === 18) while (await process.turn(endMs - process.nowMs));
      else await this.#starve();
      if (!this.faulted) this.model.promise(seq);
    }
    for (let turns = random.below(3); turns > 0; turns--) await process.turn(2);
  }

  async #starve() {
    while (await this.process.turn(2));
    this.process.nowMs += SYNC_INTERVAL_MS;
    this.write();
  }

  #rollBack() {
    const reason = new Error('changed my mind');
    const attempt = () => {
      this.db.kv.increment('total');
      throw reason;
    };
    assert.throws(() => this.db.transaction(attempt), { message: reason.message });
  }
}

function keyOption(key) {
  return key ? { encryptionKey: key } : {};
}

module.exports = { Session, keyOption };
