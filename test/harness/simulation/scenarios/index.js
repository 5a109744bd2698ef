// A scenario gets a session and `arm`, which it calls when the crashes and faults are to begin.
const assert = require('node:assert');
const { build } = require('../build');
const { Model } = require('../model');
const { keyOption } = require('../session');
const { fullDisk } = require('./full-disk');
const { history } = require('./history');
const { outsideHand, stranded } = require('./outside-hand');
const { shortRuns } = require('./short-runs');
const { create, replacing, torn, used } = require('./stores');

const COPY = '/copies/daily/store';
const OTHER_KEY = Buffer.alloc(32, 2);

/** Half of the targets are an empty folder that nobody has synced, and the others are absent. */
function prepareTarget({ process, settings }) {
  if (settings.targetExists)
    for (const path of ['/copies', '/copies/daily', COPY]) process.platform.fs.makeFolder(path);
}

const scenarios = {
  async work(session, arm) {
    arm();
    await create(session);
    for (let steps = 0, afterFault = 0; steps < session.settings.steps && afterFault < 4; steps++) {
      try {
        await session.step();
      } catch (error) {
        if (!session.faulted || error.maybeCommitted) throw error;
        session.errors.push(error);
        assert(session.model.allows(session.db), 'A call that threw has changed the content.');
      }
      if (session.faulted) afterFault++;
    }
    session.write();
    await session.close();
  },

  /** Two members take turns. Each syncs, compacts and follows what the other wrote. */
  async shared(session, arm) {
    await torn(session);
    const members = [];
    for (let i = 0; i < 2; i++) {
      await session.open({ shared: true });
      members.push(session.db);
    }
    arm();
    for (let steps = 0; steps < session.settings.steps; steps++) {
      session.db = members[steps % 2];
      const { db, process, random } = session;
      try {
        session.write(session.settings.large && steps === 0);
        session.db = members[(steps + 1) % 2];
        if (random.chance(0.5)) await process.wait(session.flush());
        if (steps % 3 === 1) await process.wait(db.compact());
      } catch (error) {
        if (!session.faulted || error.maybeCommitted) throw error;
        // A member that failed to let go of the lock has it until its next poll.
        if (error.code !== 'LOCKED') session.errors.push(error);
      }
    }
    for (session.db of members) await session.close();
  },

  async recovery(session, arm) {
    await torn(session);
    arm();
    await session.open();
    session.write(session.settings.large);
    session.write();
    await session.close();
  },

  /** Compacts while collections are unparsed, have operations waiting, or are being loaded in the background. */
  async unloaded(session, arm) {
    const { process, random, settings } = session;
    await create(session);
    for (let writes = 0; writes < 5; writes++) session.write(settings.large && writes === 0);
    await process.wait(session.db.compact());
    for (let writes = random.below(3); writes > 0; writes--) session.write();
    await session.close();
    await session.openUnread();
    if (random.chance(0.5)) process.sleep(1000);
    for (let turns = random.below(8); turns > 0; turns--) await process.turn(0);
    arm();
    if (random.chance(0.5)) session.write();
    const compacted = session.db.compact();
    compacted.catch(() => undefined);
    for (let turns = random.below(8); turns > 0; turns--) await process.turn(2);
    session.write();
    await process.wait(compacted);
    await session.close();
  },

  async backup(session, arm) {
    await used(session);
    prepareTarget(session);
    const { db, model, process, random } = session;
    await replacing(session, COPY, new Model(model.key), model.imageAt(db.seq), arm, async () => {
      const done = db.backup(COPY);
      done.catch(() => undefined);
      // These must not show in the backup.
      for (let writes = 0; writes < 2; writes++) {
        model.commit(db, random, false);
        await process.turn(2);
      }
      await process.wait(done);
    });
  },

  async restore(session, arm) {
    await used(session);
    const { db, model, process, dir, settings } = session;
    await process.wait(db.backup('/backup'));
    const image = model.imageAt(db.seq);
    session.write();
    await session.close();
    const [target, old] = settings.inPlace ? [dir, model] : [COPY, new Model(model.key)];
    if (settings.inPlace) image.setAside = model;
    else prepareTarget(session);
    await replacing(session, target, old, image, arm, () =>
      process.run(build.maintenance.restoreOn(process.platform, '/backup', target, keyOption(model.key)), false),
    );
  },

  async rekey(session, arm) {
    await used(session);
    await session.close();
    const { model, process, dir, random } = session;
    const next = Object.assign(model.copy(), { key: model.key && random.chance(0.5) ? undefined : OTHER_KEY });
    const keys = { from: model.key ?? null, to: next.key ?? null };
    await replacing(session, dir, model, next, arm, () =>
      process.run(build.maintenance.rekeyOn(process.platform, dir, keys), false),
    );
  },

  outsideHand,
  stranded,
  shortRuns,
  fullDisk,
  history,
};

module.exports = { scenarios };
