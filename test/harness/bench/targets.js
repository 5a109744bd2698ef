// The ratios that the project aims for. Each is worked out from one run.
const { CALLS, SKIPS } = require('./bots');

const OURS = 'daybookdb';
/** Two runs of the same code can differ by this much. */
const NOISE = 1.15;
const MOST_GROWTH = 2;
const MOST_STALL_MS = 50;
const TIMES_THE_FLOOR = { open: 1.8, insert: 1.8, update: 1.8, unique: 1.6, top: 1.8, insertMany: 2.2 };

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
  heap: ['Heap and buffers', 'MB'],
  stall: ['Stall in a compaction', 'ms'],
};

const atMost = (name, ratio, limit) => ({ name, ratio, goal: `at most ${limit}`, met: ratio <= limit });
const atLeast = (name, ratio, limit) => ({ name, ratio, goal: `at least ${limit}`, met: ratio >= limit });
const flat = (title, ratio) => atMost(`${title}: growth at ten times the size`, ratio, MOST_GROWTH);
const noSlower = (title, cost, releaseCost) => atMost(`${title}: times the release's cost`, cost / releaseCost, NOISE);
const noSlowerRate = (title, rate, releaseRate) => noSlower(title, 1 / rate, 1 / releaseRate);

function startTargets(rows) {
  return rows.map(({ title, documents, share, mostMs, [OURS]: ours, release }) => {
    const name = `${title}, at ${documents.toLocaleString('en-US')} documents`;
    if (mostMs) return atMost(`${name}: ms`, ours, mostMs);
    return share ? atMost(`${name}: share of the release's`, ours / release, share) : noSlower(name, ours, release);
  });
}

function cliffTargets(rows) {
  return rows.flatMap(({ title, without, small, large, plain }) => [
    flat(title, large.us / small.us),
    ...(plain ? [atMost(`${title}: times without ${without}`, large.us / plain.us, 2)] : []),
    ...(large.stall ? [atMost(`${title}: longest stall, ms`, Math.max(small.stall, large.stall), MOST_STALL_MS)] : []),
  ]);
}

function idleTargets({ small, large, release, locksTaken }) {
  return [
    flat('CPU for each idle store', large.percent / large.stores / (small.percent / small.stores)),
    atMost("Idle stores: share of the release's CPU", large.percent / release.percent, 0.25),
    atMost('Locks that the release took from an idle owner', locksTaken, 0),
  ];
}

function storeTargets({ [OURS]: ours, release, floor, lmdb }) {
  const over = (row, peer, name, limit) => atMost(`${ROWS[row][0]}: times ${name}`, ours[row] / peer[row], limit);
  return [
    ...Object.entries(TIMES_THE_FLOOR).map(([row, limit]) => over(row, floor, 'the floor', limit)),
    ...['insert', 'update'].map((row) => over(row, lmdb, "lmdb's", 1)),
    ...Object.entries(ROWS).map(([row, [title]]) => noSlower(title, ours[row], release[row])),
  ];
}

function botTargets({ ours, release, sqlite, larger, skips, releaseSkips, largerSkips, replay, releaseReplay }) {
  const overCompacted = (replay.journal - replay.parse) / replay.compacted;
  return [
    ...Object.entries(CALLS).flatMap(([row, [title, share, isFlat]]) => [
      atMost(`${title}: share of better-sqlite3's time`, ours[row] / sqlite[row], share),
      noSlower(title, ours[row], release[row]),
      ...(isFlat ? [flat(title, larger[row] / ours[row])] : []),
    ]),
    ...Object.entries(SKIPS).flatMap(([row, title]) => [
      noSlower(title, skips[row], releaseSkips[row]),
      flat(title, largerSkips[row] / skips[row]),
    ]),
    atMost('Opening with edits in the journal, less parsing it: times compacted', overCompacted, 3),
    noSlower('Opening with edits in the journal', replay.journal, releaseReplay.journal),
  ];
}

function flushTargets(flushes) {
  return [
    atLeast('Flushed commits: 64 writers over one', flushes[64][OURS].rate / flushes[1][OURS].rate, 10),
    ...Object.entries(flushes).map(([writers, { [OURS]: ours, release }]) =>
      noSlowerRate(`Flushed commits, ${writers} at a time`, ours.rate, release.rate),
    ),
  ];
}

function sharedTargets({ [OURS]: ours, release, 'better-sqlite3': sqlite }) {
  return [
    atLeast("Shared commits: share of better-sqlite3's rate", ours.rate / sqlite.rate, 0.75),
    noSlowerRate('Shared commits', ours.rate, release.rate),
  ];
}

function serverTargets({ [OURS]: ours, release, 'json-server': peer }) {
  return [
    atLeast("`POST`: times json-server's rate", ours.post / peer.post, 20),
    atLeast("`GET` by id: times json-server's rate", ours.get / peer.get, 5),
    noSlowerRate('`POST`', ours.post, release.post),
    noSlowerRate('`GET` by id', ours.get, release.get),
    atMost('Failed requests', ours.errors, 0),
    atMost('Acknowledged `POST`s lost to a SIGKILL', ours.lost, 0),
  ];
}

function targetsOf({ start, cliffs, idle, badDay, datasets, bots, flushes, shared, server }) {
  return [
    [start, startTargets],
    [cliffs, cliffTargets],
    [idle, idleTargets],
    [badDay, (rows) => rows.map(({ name, ratio, limit }) => atMost(name, ratio, limit))],
    [datasets['100k'], storeTargets],
    [bots, botTargets],
    [flushes, flushTargets],
    [shared, sharedTargets],
    [server, serverTargets],
  ].flatMap(([part, targets]) => (part ? targets(part) : []));
}

module.exports = { ROWS, targetsOf };
