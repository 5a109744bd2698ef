// The ratios that the project aims for. Each is worked out from one run.
const { CALLS, SKIPS } = require('./bots');

const OURS = 'daybookdb';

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

function targetsOf({ datasets, bots, flushes, shared, server }) {
  const targets = [];
  const small = datasets['100k'];
  if (small) {
    const over = (row, peer, name, limit) =>
      targets.push(atMost(`${ROWS[row][0]}: times ${name}`, small[OURS][row] / small[peer][row], limit));
    for (const row of ['open', 'insert', 'update', 'unique', 'top', 'insertMany']) over(row, 'floor', 'the floor', 1.8);
    for (const row of ['insert', 'update']) over(row, 'lmdb', "lmdb's", 1);
  }
  if (bots) {
    const { ours, sqlite, larger, skips, largerSkips, replay } = bots;
    const flat = (title, ratio) => targets.push(atMost(`${title}: growth at ten times the size`, ratio, 2));
    for (const [row, [title, share, isFlat]] of Object.entries(CALLS)) {
      targets.push(atMost(`${title}: share of better-sqlite3's time`, ours[row] / sqlite[row], share));
      if (isFlat) flat(title, larger[row] / ours[row]);
    }
    for (const [row, title] of Object.entries(SKIPS)) flat(title, largerSkips[row] / skips[row]);
    const overCompacted = (replay.journal - replay.parse) / replay.compacted;
    targets.push(atMost('Opening with edits in the journal, less parsing it: times compacted', overCompacted, 3));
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
