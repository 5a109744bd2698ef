const assert = require('node:assert');
const { Hand } = require('../hand');
const { Model } = require('../model');
const { create, replacing } = require('./stores');

const newest = (session, kind) => session.files(kind).at(-1)[0];

/** Each is given the hand, an older copy of the files, and the session. */
const CHANGES = {
  sameBytes: (hand) => hand.copy().forEach((bytes, name) => hand.replace(name, bytes)),
  olderCopy(hand, older) {
    for (const name of hand.copy().keys()) if (!older.has(name)) hand.delete(name);
    older.forEach((bytes, name) => hand.replace(name, bytes));
  },
  deleteAll: (hand) => hand.copy().forEach((_, name) => hand.delete(name)),
  truncateJournal: (hand, _, session) => hand.truncate(newest(session, 'journal')),
  deleteJournal: (hand, _, session) => hand.delete(newest(session, 'journal')),
  truncateSnapshot: (hand, _, session) => hand.truncate(newest(session, 'snapshot')),
  // With history, the older files would stand in for the snapshot.
  deleteSnapshot(hand, _, session) {
    for (const name of hand.copy().keys()) if (name !== newest(session, 'journal')) hand.delete(name);
  },
};

/** Makes the change that the seed chooses, and withdraws the promises that the files can no longer keep. Returns its name. */
function tamper(session, older, names = Object.keys(CHANGES)) {
  const { model, db, settings } = session;
  // Shifted, so that each change meets every length of history.
  const name = names[(settings.seed + Math.floor(settings.seed / 7)) % names.length];
  CHANGES[name](new Hand(session), older, session);
  model.tampered = name === 'sameBytes' ? { seq: db.seq } : { seq: 0, damaged: true };
  Object.assign(model, { wasTampered: true, keepsHistory: false });
  return name;
}

/** An open store with a snapshot. Returns a copy of its files from some commits ago. */
async function withOlderCopy(session) {
  session.write();
  const older = new Hand(session).copy();
  session.write();
  await session.process.wait(session.db.compact());
  session.write();
  return older;
}

/** The files change under an open store, which must have saved everything by the time that it next promises anything. */
async function outsideHand(session, arm) {
  const { random, model, process, settings } = session;
  const shared = settings.seed % 4 === 3;
  await create(session, { shared });
  // Beside another member, which stays idle and so falls behind.
  if (shared && settings.seed % 12 !== 7) await session.open({ shared });
  const older = await withOlderCopy(session);
  // The store may be idle with nothing to sync, or in the middle of a compaction.
  const before = random.below(3);
  if (before === 0) await process.wait(session.flush());
  else if (before === 1) session.db.compact().catch(() => undefined);
  for (let turns = random.below(5); turns > 0; turns--) await process.turn(2);
  const change = tamper(session, older);
  // A compaction may write a new snapshot before the old one is missed, and a member goes on with an exact copy.
  const mayHeal = change.endsWith('Snapshot') ? before === 1 || settings.compaction : shared && change === 'sameBytes';
  arm();
  for (let writes = random.below(3); writes > 0; writes--) {
    process.nowMs += random.pick([0, 0, 300]);
    session.write();
    if (settings.durability === 'full') model.tampered = undefined;
  }
  const goesOn = random.chance(0.6);
  await (goesOn ? process.wait(session.flush()) : session.close());
  model.tampered = undefined;
  assert(session.faulted || mayHeal || session.warnings.length > 0, 'The store gave no warning.');
  // After a fault the run ends here, so that the crashes at its end test this promise.
  if (!goesOn || session.faulted) return;
  session.write();
  await process.wait(session.db.compact());
  session.write();
  await session.close();
}

async function expectRefusal(session, what, work) {
  const error = await (async () => work())().then(
    () => assert.fail(`${what} succeeded, though the store cannot be saved.`),
    (thrown) => thrown,
  );
  if (!['CORRUPT', 'LOCK_LOST'].includes(error.code)) throw error;
  assert(session.model.holds(session.db, session.model.returned), 'The reads have changed.');
}

/** The files change where nothing tells what another process has. Only a backup can then save what is in memory. */
async function stranded(session, arm) {
  const { model, process, settings } = session;
  const shared = settings.seed % 4 < 2;
  await create(session, { shared });
  if (shared) await session.open({ shared });
  const older = await withOlderCopy(session);
  const { db } = session;
  // While its journal is whole, a member knows that it has every commit.
  const isMendable = (name) => name === 'sameBytes' || (shared && name.endsWith('Snapshot'));
  tamper(
    session,
    older,
    Object.keys(CHANGES).filter((name) => !isMendable(name)),
  );
  // Members of an older release keep no note of what they hold.
  new Hand(session).takeLock(shared ? '.holds' : '');
  arm();
  await expectRefusal(session, 'A flush', () => process.wait(db.flush()));
  await expectRefusal(session, 'A write', () => session.write());
  const [old, image] = [new Model(model.key), model.imageAt(db.seq)];
  await replacing(
    session,
    '/rescued',
    old,
    image,
    () => undefined,
    () => process.wait(db.backup('/rescued')),
  );
  await assert.rejects(process.wait(db.close()), 'Closing succeeded, though the store was not saved.');
}

module.exports = { outsideHand, stranded };
