const assert = require('node:assert');

const HISTORY_MS = 3_600_000;

/** Returns whether `work` found the disk full. */
async function findsDiskFull(session, work) {
  try {
    await work();
    return false;
  } catch (error) {
    if (error.code !== 'DISK_FULL' || error.maybeCommitted) throw error;
    assert(!session.db || session.model.allows(session.db), 'A call that threw has changed the content.');
    return true;
  }
}

/** History fills the disk, and then runs out. */
async function withHistory(session, arm) {
  const { random, model } = session;
  model.states.push(model.states[0]);
  await session.open({ keepHistoryMs: HISTORY_MS, compaction: false });
  const { db, process } = session;
  for (let rounds = 0; rounds < 6; rounds++) {
    for (let writes = 0; writes < 4; writes++) session.write();
    await process.wait(db.compact());
  }
  session.write();
  process.disk.capacity = process.disk.usedBytes + random.below(600);
  arm();
  while (!(await findsDiskFull(session, () => session.write())));
  process.disk.capacity = process.disk.usedBytes;
  assert(await findsDiskFull(session, () => process.wait(db.compact())), 'A compaction needed no space.');
  await process.wait(session.flush());
  // Some stay open for as long as the history lasts.
  if (session.settings.seed % 4 === 3) {
    process.nowMs += 2 * HISTORY_MS;
    return;
  }
  await session.close();
  session.restart(process.exit(), 2 * HISTORY_MS);
}

/** A process is killed in a compaction, and its temp file takes the space that the next one needs. */
async function withTempFile(session, arm) {
  await session.open({ compaction: false });
  const { db, process } = session;
  session.write(true);
  const { usedBytes } = process.disk;
  db.compact().catch(() => undefined);
  while (process.disk.usedBytes < usedBytes + 60_000) assert(await process.turn(10));
  session.restart(process.die(), 1000);
  process.disk.capacity = process.disk.usedBytes + 4000;
  arm();
}

/** The disk fills up and nobody frees any of it, so the store has to get by on what it may delete. */
async function fullDisk(session, arm) {
  const { seed } = session.settings;
  const { disk } = session.process;
  if (seed % 3 === 1) await withTempFile(session, arm);
  else {
    await withHistory(session, arm);
    // Another program may take the little that closing has freed, which leaves no room even for the lock.
    if (seed % 2 === 0) disk.capacity = disk.usedBytes;
  }
  if (!session.db) await session.open({ compaction: false });
  await session.process.wait(session.db.compact());
  session.write();
  await session.close();
}

module.exports = { fullDisk };
