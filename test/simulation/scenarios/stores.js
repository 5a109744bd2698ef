// The stores from which scenarios start.

async function create(session) {
  const { keepHistoryMs } = session.settings;
  if (!keepHistoryMs) return session.open();
  // Storing the setting is a commit.
  session.model.states.push(session.model.states[0]);
  session.model.keepsHistory = keepHistoryMs > 1e6;
  await session.open({ keepHistoryMs });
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

module.exports = { create, torn, used };
