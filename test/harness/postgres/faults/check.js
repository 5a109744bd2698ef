// Checks the recorded calls of a fault run against the guarantees, given what the store holds in the end.
// The ledger's order is the only serial order that can explain the writes, so no search for one is needed.
const { callsOf } = require('./history');

/** The last is the writer's own error. */
const EXPECTED_CODES = ['UNAVAILABLE', 'LOCKED', 'LOCK_LOST', 'ROLLBACK'];

function checkCall(call, { position, mayBeLost }, report) {
  const { id, kind, outcome, runs } = call;
  if (runs.length > 1) report('ran twice', `The callback of ${id} ran ${runs.length} times.`);
  for (const { flaw } of [...runs, call.view ?? {}]) {
    if (flaw) report('mixed histories', `${id} read a ledger in which ${flaw}.`);
  }
  if (outcome === 'threw' && !EXPECTED_CODES.includes(call.code)) {
    report('undocumented error', `${id} (${kind}) threw ${call.code}: ${call.message}`);
  }
  if (position === undefined) {
    if (kind === 'write' && outcome === 'returned' && !mayBeLost) report('lost write', `${id} returned, and is gone.`);
  } else if (outcome === 'threw' && !call.maybeCommitted) {
    report('failed write is present', `${id} threw ${call.code} without maybeCommitted, and is entry ${position}.`);
  } else if (kind !== 'write' || runs[0]?.length !== position - 1) {
    report('not serialisable', `${id} is entry ${position}, but read ${runs[0]?.length} entries.`);
  }
}

/** Whatever had been written or read when a call began comes before that call. A plain read may lag others' calls. */
function checkRealTime(calls, positions, report) {
  const reached = (call) => positions.get(call.id) ?? call.view.length;
  const returned = calls.filter((call) => call.view).sort((a, b) => a.endedMs - b.endedMs);
  const furthestOf = new Map();
  let furthest;
  let next = 0;
  for (const call of calls.toSorted((a, b) => a.calledMs - b.calledMs)) {
    for (; returned[next]?.endedMs < call.calledMs; next++) {
      const earlier = returned[next];
      const further = (other) => (other && reached(other) >= reached(earlier) ? other : earlier);
      furthest = further(furthest);
      furthestOf.set(earlier.writer, further(furthestOf.get(earlier.writer)));
    }
    const view = positions.has(call.id) ? call.runs[0] : call.view;
    const earlier = call.kind === 'read' ? furthestOf.get(call.writer) : furthest;
    if (view && earlier && view.length < reached(earlier)) {
      const found = `${call.id} (${call.kind}) read ${view.length} entries`;
      report('stale read', `${found}, after ${earlier.id} (${earlier.kind}) had returned at ${reached(earlier)}.`);
    }
  }
}

/**
 * Returns the violations, each as `{ rule, detail }`. `stored` is `{ calls, flaw, digest }` from a new handle.
 * `rewoundMs` is when an asynchronous standby took over: earlier calls may be lost, and plain reads may still show them.
 */
function check(events, stored, { rewoundMs } = {}) {
  const violations = [];
  const report = (rule, detail) => {
    violations.push({ rule, detail });
  };
  const calls = callsOf(events);
  const positions = new Map(stored.calls.map((id, index) => [id, index + 1]));
  const mayBeLost = (call) => rewoundMs !== undefined && (call.calledMs < rewoundMs || call.kind === 'read');
  const isPrefix = ({ length, last }) => (stored.calls[length - 1] ?? null) === last;

  if (stored.flaw) report('mixed histories', `The store holds a ledger in which ${stored.flaw}.`);
  if (positions.size !== stored.calls.length) report('not serialisable', 'A call has two entries.');
  if (calls.filter(({ id }) => positions.has(id)).length !== positions.size) {
    report('not serialisable', 'An entry is by no recorded call.');
  }
  for (const call of calls) {
    checkCall(call, { position: positions.get(call.id), mayBeLost: mayBeLost(call) }, report);
    if (call.view && !isPrefix(call.view) && !mayBeLost(call)) {
      report('not serialisable', `${call.id} (${call.kind}) read ${call.view.last}, which is not in the store there.`);
    }
    if (call.view?.digest && call.view.digest !== stored.digest) {
      report('diverged', `${call.writer} ended with other content than the store.`);
    }
  }
  const surviving = calls.filter((call) => !call.view || positions.has(call.id) || !mayBeLost(call));
  checkRealTime(surviving, positions, report);

  for (const { event, writer } of events) {
    if (event !== 'closed') continue;
    const own = calls.filter((call) => call.writer === writer);
    if (!own.some((call) => call.view?.digest)) report('no recovery', `The last refresh of ${writer} failed.`);
    const sawLostCommits = own.some(({ view }) => view && !isPrefix(view));
    const error = events.find((other) => other.writer === writer && other.level === 'error');
    if (sawLostCommits && !error) report('silent loss', `${writer} saw commits that were lost, and logged no error.`);
    if (error && rewoundMs === undefined) report('false alarm', `${writer} logged the error: ${error.message}`);
  }
  return violations;
}

/** Finds returned writes that took the same place in the ledger. It needs no store, which may be beyond reading. */
function checkForks(events, { rewoundMs = -Infinity } = {}) {
  const violations = [];
  const takenBy = new Map();
  for (const { id, kind, view, calledMs } of callsOf(events)) {
    if (kind !== 'write' || !view || calledMs < rewoundMs) continue;
    const other = takenBy.get(view.length);
    if (other)
      violations.push({ rule: 'fork', detail: `${other} and ${id} both returned as entry ${view.length + 1}.` });
    takenBy.set(view.length, id);
  }
  return violations;
}

module.exports = { check, checkForks };
