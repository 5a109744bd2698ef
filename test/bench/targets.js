// The ratios that the project aims for. Each is worked out from one run.
const STORES = require('./stores');

const OURS = 'daybookdb';
const PEERS = Object.keys(STORES).filter((name) => !name.startsWith(OURS) && name !== 'floor');

/** The rows of the tables: what each measures, and in which unit. */
const ROWS = {
  insert: ['Insert', 'µs'],
  update: ['Update', 'µs'],
  get: ['Get', 'µs'],
  scan: ['Scan', 'ms'],
  unique: ['Find by unique index', 'µs'],
  top: ['Top ten', 'µs'],
  index: ['Build two indexes', 'ms'],
  insertMany: ['Insert all', 'ms'],
  open: ['Open', 'ms'],
  heap: ['Heap', 'MB'],
  stall: ['Stall in a compaction', 'ms'],
};

const atMost = (name, ratio, limit) => ({ name, ratio, goal: `at most ${limit}`, met: ratio <= limit });
const atLeast = (name, ratio, limit) => ({
  name,
  ratio,
  goal: `at least ${Number(limit.toFixed(2))}`,
  met: ratio >= limit,
});

function targetsOf({ datasets, flushes, shared, server }) {
  const targets = [];
  const small = datasets['100k'];
  const large = datasets['1m'];
  if (small) {
    const lead = (row, peer, limit) =>
      atLeast(`${ROWS[row][0]}: times as fast as ${peer}`, small[peer][row] / small[OURS][row], limit);
    const overFloor = (row, limit) =>
      atMost(`${ROWS[row][0]}: times the floor`, small[OURS][row] / small.floor[row], limit);
    const best = (row, peers) => peers.reduce((a, b) => (small[b][row] < small[a][row] ? b : a));
    const inMemory = PEERS.filter((name) => STORES[name].inMemory);
    targets.push(
      overFloor('insert', 1.5),
      lead('insert', 'better-sqlite3', 4),
      lead('insert', 'NeDB', 10),
      lead('update', 'lmdb', 2.5),
      lead('get', 'lmdb', 1.5),
      lead('scan', best('scan', PEERS), 1),
      lead('unique', 'NeDB', 4),
      lead('top', 'better-sqlite3', 4),
      lead('insertMany', 'better-sqlite3', 1),
      lead('open', best('open', inMemory), 1),
      overFloor('heap', 1.3),
    );
  }
  for (const [name, stores] of Object.entries(datasets)) {
    targets.push(atMost(`Stall, ${name}: share of LokiJS's`, stores[OURS].stall / stores.LokiJS.stall, 0.1));
  }
  if (small && large) {
    for (const [row, limit] of Object.entries({
      insert: 2,
      update: 2,
      get: 2,
      unique: 2,
      top: 2,
      open: 12,
      heap: 12,
    })) {
      targets.push(atMost(`${ROWS[row][0]}: growth from 100k to 1m`, large[OURS][row] / small[OURS][row], limit));
    }
  }
  if (flushes) targets.push(atLeast('Flushed commits: 64 writers over one', flushes[64] / flushes[1], 10));
  if (shared)
    targets.push(
      atLeast("Shared commits: share of better-sqlite3's", shared[OURS].rate / shared['better-sqlite3'].rate, 1 / 3),
    );
  if (server) {
    const { [OURS]: ours, 'json-server': peer } = server;
    targets.push(
      atLeast("`POST`: times json-server's rate", ours.post / peer.post, 20),
      atLeast("`GET` by id: times json-server's rate", ours.get / peer.get, 5),
      atMost('Failed requests', ours.errors, 0),
      atMost('Acknowledged `POST`s lost to a SIGKILL', ours.lost, 0),
    );
  }
  return targets;
}

module.exports = { ROWS, targetsOf };
