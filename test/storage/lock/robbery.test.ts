import { verify } from '../../../src';
import { tempDir, thrownBy } from '../../harness/support/stores';
import { handle, heardBy, stopAt } from '../../harness/support/handles';

/** The victim stands still ahead of a call, for as long as it takes the robber to get the lock and write. */
function rob(victim, robber, matches) {
  stopAt(victim, matches, () => {
    robber.notes.insert({ _id: 'robber' });
    victim.skippedMs += 60_000;
  });
}

/** Robs a holder ahead of each call of `action` in turn, and returns the outcomes that there were. */
async function robAtEachCall(action, check) {
  const outcomes = new Set();
  for (let stop = 0; ; stop++) {
    const dir = tempDir();
    const robber = handle(dir, {}, { robs: true });
    const victim = handle(dir);
    const reader = handle(dir, { readOnly: true });
    victim.notes.insert({ _id: 'first' });
    victim.skippedMs += 1000;
    let calls = 0;
    rob(victim, robber, () => calls++ === stop);
    const error = await action(victim).then(
      () => undefined,
      (thrown) => thrown,
    );
    victim.before = undefined;
    if (calls <= stop) return outcomes;
    outcomes.add(error?.code);
    robber.notes.insert({ _id: 'last' });
    const fresh = handle(dir, { readOnly: true });
    const ids = fresh.notes.ids();
    expect(ids).toEqual(expect.arrayContaining(['first', 'robber', 'last']));
    for (const { notes } of [robber, victim, reader]) expect(notes.ids()).toEqual(ids);
    check?.(ids, error);
    await Promise.allSettled([robber, victim, reader, fresh].map(({ db }) => db.close()));
  }
}

test('a holder robbed ahead of any call of a write loses no acknowledged commit of either side', async () => {
  const outcomes = await robAtEachCall(
    async ({ notes }) => notes.insertMany([{ _id: 'a', text: 'x'.repeat(70_000) }, { _id: 'b' }]),
    (ids, error) => {
      const written = ids.filter((id) => id === 'a' || id === 'b').length;
      expect(error?.maybeCommitted ? [0, 2] : [error ? 0 : 2]).toContain(written);
    },
  );
  expect(outcomes).toEqual(new Set([undefined, 'LOCK_LOST']));
});

test('a holder robbed ahead of any call of a compaction leaves a whole store', async () => {
  const outcomes = await robAtEachCall(({ db }) => db.compact());
  expect([...outcomes]).toEqual(expect.arrayContaining([undefined, 'LOCK_LOST']));
}, 180_000);

test("a robbed holder's stray commit reaches no follower, even one that is a journal behind", async () => {
  const dir = tempDir();
  const robber = handle(dir, { keepHistoryMs: 60_000 }, { robs: true });
  const victim = handle(dir);
  const reader = handle(dir, { readOnly: true });
  const heard = heardBy(reader);
  // Stops the reader's own looks from bringing it up to date.
  reader.before = () => {
    throw Object.assign(new Error('EIO: injected'), { code: 'EIO' });
  };
  await victim.db.compact();
  rob(victim, robber, (call) => call === 'write');
  expect(thrownBy(() => victim.notes.insert({ _id: 'stray' }))).toMatchObject({
    code: 'LOCK_LOST',
    maybeCommitted: true,
  });
  reader.before = undefined;
  expect(reader.notes.ids()).toEqual(['robber']);
  expect(heard).toEqual(['insert robber']);
  expect(JSON.stringify(await verify(dir))).toContain('journal-2.jsonl');
});
