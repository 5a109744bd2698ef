// One round of the fault run: three machines write to a new store while faults happen, and the result is checked.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { startProxy } = require('../proxy');
const { withPort } = require('../server');
const { holdsWithin } = require('../until');
const { check, checkForks } = require('./check');
const { FAULTS } = require('./faults');
const { History, callsOf } = require('./history');
const { Ledger } = require('./ledger');
const { Machine } = require('./machine');
const { createRandom } = require('./random');

const TIMEOUT_MS = 400;
const OPTIONS = { timeoutMs: TIMEOUT_MS, lockTimeoutMs: 1500, pollMs: 100, compaction: { minBytes: 20_000, ratio: 0 } };

const TURN_LOCK = createHash('sha256').update('daybookdb turn default').digest().readBigUInt64BE() >> 1n;

/** Hides the server's function behind one that skips the lock of a turn, which leaves only the head's condition. */
const DISABLE_LOCK = `
  CREATE FUNCTION pg_advisory_xact_lock(key bigint) RETURNS void LANGUAGE sql
    AS 'SELECT pg_catalog.pg_advisory_xact_lock(key) WHERE key <> ${TURN_LOCK}';
  DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET search_path = public, pg_catalog', current_database()); END $$`;

class Stuck extends Error {}

/** What a fault acts on. */
class Round {
  timeoutMs = TIMEOUT_MS;
  machines = [];
  /** When an asynchronous standby took over, if one did. */
  rewoundMs;

  constructor({ cluster, dist, seed, encrypted, locked = true, patienceMs = 30_000 }, historyFile) {
    Object.assign(this, { cluster, dist, seed, locked, patienceMs });
    this.history = new History(historyFile);
    this.random = createRandom(seed);
    this.key = encrypted ? { encryptionKey: 'the passphrase of the fault run' } : {};
  }

  get url() {
    return withPort(this.database, this.cluster.primary.port);
  }

  query(sql) {
    return this.cluster.primary.query(sql, undefined, this.url);
  }

  async start() {
    const { cluster, dist, seed, history } = this;
    this.database = await cluster.primary.newDatabase();
    if (!this.locked) await this.query(DISABLE_LOCK);
    for (const label of ['a', 'b', 'c']) {
      const proxy = await startProxy(cluster.primary.port);
      const options = { ...OPTIONS, ...this.key };
      const settings = { seed, dist, options, url: proxy.urlFor(this.url), historyFile: history.file };
      this.machines.push(new Machine(label, proxy, settings));
    }
    for (const machine of this.machines) await this.writesBy([machine]);
  }

  async waitFor(what, condition) {
    const crash = () => this.machines.find((machine) => machine.crash)?.crash;
    const held = await holdsWithin(this.patienceMs, () => crash() ?? condition());
    if (crash() || !held) throw new Stuck(crash() ?? `Waited ${this.patienceMs} ms in vain until ${what}.`);
  }

  /** Resolves once that many calls of a kind, made from now on by these machines, have returned. */
  async callsBy(machines, kind, count = 1) {
    const writers = machines.map(({ writer }) => writer);
    const events = this.history.fromNow();
    const isWanted = (call) => call.kind === kind && call.outcome === 'returned' && writers.includes(call.writer);
    await this.waitFor(`a ${kind} by ${writers.join(' or ')} returned`, () => {
      return callsOf(events()).filter(isWanted).length >= count;
    });
  }

  writesBy(machines, count) {
    return this.callsBy(machines, 'write', count);
  }

  /** Stands for the ten minutes after which a compaction trims a commit. */
  async ageCommits() {
    await this.query(`
      UPDATE daybookdb_commits SET written_at = written_at - interval '1 hour' WHERE ctid IN (
        SELECT ctid FROM daybookdb_commits WHERE written_at > now() - interval '1 hour' FOR UPDATE SKIP LOCKED)`);
  }

  async finish() {
    const events = this.history.fromNow();
    const all = (name) => events().filter(({ event }) => event === name).length === this.machines.length;
    for (const machine of this.machines) machine.tell('finish');
    await this.waitFor('every writer had written again', () => all('finished'));
    for (const machine of this.machines) machine.tell('close');
    await this.waitFor('every writer had closed its handle', () => all('closed'));
  }

  async readStore() {
    const { connect } = require(path.join(this.dist, 'postgres'));
    const db = await connect(this.url, { ...this.key, logger: { warn() {} } });
    try {
      const ledger = new Ledger(db);
      return { calls: ledger.calls(), flaw: ledger.view({ whole: true }).flaw, digest: db.digest() };
    } finally {
      await db.close();
    }
  }

  async end() {
    await Promise.all(this.machines.map((machine) => machine.kill().then(machine.proxy.close)));
  }
}

/** Adds to `happened` the faults that took place. A cut that no traffic met is not among them. */
async function causeFaults(round, plan, happened) {
  for (const name of plan) {
    if ((await FAULTS[name](round, round.random.pick(round.machines))) !== false) happened.push(name);
    await round.writesBy(round.machines);
  }
}

/**
 * Causes the faults named in `plan`, one after another, and returns `{ faults, events, violations }`.
 * With `keepFailures`, the history of a round that fails stays in `historyFile`.
 */
async function runRound({ plan, keepFailures = false, ...settings }) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-faults-'));
  const round = new Round(settings, path.join(folder, 'history.jsonl'));
  const faults = [];
  const violations = [];
  try {
    await round.start();
    await causeFaults(round, plan, faults);
    await round.finish();
  } catch (error) {
    if (!(error instanceof Stuck)) throw error;
    violations.push({ rule: 'no recovery', detail: error.message });
  } finally {
    await round.end();
  }
  const events = round.history.read();
  const stored = await round.readStore().catch((error) => {
    if (error.name !== 'DaybookError') throw error;
    violations.push({ rule: 'unreadable store', detail: `${error.code}: ${error.message}` });
  });
  violations.push(...checkForks(events, round), ...(stored ? check(events, stored, round) : []));
  if (!keepFailures || violations.length === 0) fs.rmSync(folder, { recursive: true });
  return { faults, events, violations, historyFile: round.history.file };
}

module.exports = { runRound };
