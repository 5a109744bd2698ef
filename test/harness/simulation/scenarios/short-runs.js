const assert = require('node:assert');

const RUNS = 5;
const HOUR_MS = 3_600_000;
const MIN_BYTES = 1200;

/** A header is readable even in an encrypted store. */
function seqOf([, inode]) {
  return Number(/"seq":(\d+)/.exec(inode.cached.toString('latin1', 0, 1000))[1]);
}

/** `times` says when each commit was made. */
function checkNothingIsDue(session, times) {
  const [journals, snapshot] = [session.files('journal'), session.files('snapshot').at(-1)];
  assert(journals.length === 1, `A run has left ${journals.length} journals.`);
  const { length } = journals[0][1].cached;
  assert(length < MIN_BYTES, `A run has left a journal of ${length} bytes, which is due for compaction.`);
  const oldestMs = times[snapshot ? seqOf(snapshot) + 1 : 1] ?? Infinity;
  assert(session.process.nowMs - oldestMs < HOUR_MS, 'A run has left a commit that is due for compaction by its age.');
}

/** Processes that open the store, write and end, with or without closing it, and never wait for anything else. */
async function shortRuns(session, arm) {
  const { random, settings } = session;
  const times = [];
  // Every other seed has runs far apart, which age compacts, and the others have runs that write more.
  const [gapMs, writes] = settings.seed % 4 < 2 ? [0.6 * HOUR_MS, 1] : [1000, 3];
  const compaction = { minBytes: MIN_BYTES, ratio: 0.01, intervalMs: HOUR_MS };
  arm();
  for (let run = 0; run < RUNS; run++) {
    await session.open({ compaction, shared: settings.seed % 5 === 4 });
    for (let i = 0; i < writes; i++) {
      session.write();
      times[session.db.seq] = session.process.nowMs;
    }
    const { seq } = session.db;
    if (random.chance(0.4)) await session.close();
    // A script that ends by itself gives its timers a last turn or two.
    else for (let turns = random.below(3); turns > 0; turns--) await session.process.turn(2);
    const machine = session.process.exit();
    // An exit has nobody to report a fault to.
    if (!session.faulted) {
      session.model.promise(seq);
      checkNothingIsDue(session, times);
    }
    session.restart(machine, gapMs);
  }
}

module.exports = { shortRuns };
