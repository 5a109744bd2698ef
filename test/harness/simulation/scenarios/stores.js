// The stores from which scenarios start, and the change from one store to another.

async function create(session, options) {
  const { keepHistoryMs } = session.settings;
  if (!keepHistoryMs) return session.open(options);
  // Storing the setting is a commit.
  session.model.states.push(session.model.states[0]);
  session.model.keepsHistory = keepHistoryMs > 1e6;
  await session.open({ ...options, keepHistoryMs });
}

/** A closed store with a past: commits, compactions, and at the end a line with a hole, longer than most commits. */
async function torn(session) {
  await create(session);
  session.write();
  for (let steps = 0; steps < 8; steps++) await session.step();
  await session.close();
  const [, newest] = session.files('journal').at(-1);
  newest.change({ at: newest.cached.length, bytes: Buffer.from(`\0\0${'x'.repeat(900)}\n`) });
}

/** An open store with a side file and an unsynced commit. */
async function used(session) {
  await torn(session);
  await session.open();
  session.write();
}

/** Until `work` returns the folder may hold the old store or the new one; afterwards only the new one. */
async function replacing(session, dir, old, next, arm, work) {
  Object.assign(session, { dir, models: [old, next], db: undefined });
  arm();
  await work();
  next.isInstalled = true;
  session.models = [next];
}

module.exports = { create, replacing, torn, used };
