const assert = require('node:assert');

const PERIOD_MS = 3_600_000;

const generationsOf = (session, kind) => session.files(kind).map(([name]) => Number(/\d+/.exec(name)[0]));

/** `verify` reports a gap in kept history as damage. */
function checkUnbroken(session, erasedBefore = 0) {
  const journals = generationsOf(session, 'journal');
  const oldest = Math.min(...journals, ...generationsOf(session, 'snapshot'));
  assert(journals.at(-1) - oldest + 1 === journals.length, 'Kept history has a gap.');
  assert(oldest >= erasedBefore, 'History that was erased is back.');
}

/** A compaction thins out the kept snapshots, and the next one lets the oldest history go, by its age or on request. */
async function history(session, arm) {
  const { model, process, settings } = session;
  const writeAndCompact = (options) => {
    session.write();
    return process.wait(session.db.compact(options));
  };
  model.states.push(model.states[0]);
  model.keepsHistory = true;
  await session.open({ keepHistoryMs: PERIOD_MS, compaction: false });
  for (let rounds = 0; rounds < 2; rounds++) await writeAndCompact();
  model.checkFiles = checkUnbroken;
  arm();
  await writeAndCompact();
  assert(session.faulted || session.files('snapshot').length === 1, 'A needless snapshot was kept.');
  model.keepsHistory = false;
  const dropHistory = settings.seed % 4 < 2;
  if (!dropHistory) process.nowMs += PERIOD_MS;
  await writeAndCompact({ dropHistory });
  assert(session.faulted || session.files('journal').length === (dropHistory ? 1 : 2), 'Old history was kept.');
  const [oldest] = generationsOf(session, 'journal');
  model.checkFiles = (recovered) => checkUnbroken(recovered, oldest);
  await session.close();
}

module.exports = { history };
