import { build } from './build';
import { simulate } from './simulate';

/** For each place that syncs, a scenario, a seed from which to look for the loss, and the steps of work needed. */
const NEEDED = {
  'backup fillWith: sync': ['backup', 0],
  'compaction putSnapshot: syncFolder': ['outsideHand', 10020],
  'compaction removeReplaced: folderSynced': ['history', 0],
  'disk-log #open: syncParents': ['backup', 0],
  'disk-log #saveNow: sync': ['recovery', 0],
  'install finishInstall: syncFolder': ['restore', 0],
  'install finishInstall: syncFolder 2': ['rekey', 0],
  'install finishInstall: syncFolder 3': ['restore', 0],
  'install finishInstall: syncFolder 4': ['restore', 0],
  'install finishInstall: syncFolder 5': ['backup', 2],
  'install finishInstall: syncFolder 6': ['backup', 2],
  'install installAbsent: folderSynced': ['backup', 0],
  'install installAbsent: folderSynced 2': ['backup', 0],
  'install installAbsent: syncParents': ['backup', 0],
  'install installOver: folderSynced': ['backup', 2],
  'install installOver: syncParents': ['backup', 2],
  'journal #syncFile: sync': ['recovery', 0],
  'journal #truncate: #syncFile': ['recovery', 0],
  'journal append: #syncFile': ['recovery', 2],
  'journal createFirst: sync': ['work', 0, 0],
  'journal cutTail: #syncFile': ['recovery', 0],
  'journal cutTail: sync': ['recovery', 0],
  'journal cutTail: syncFolder': ['recovery', 0],
  'journal rotate: sync': ['work', 1],
  'journal rotate: sync 2': ['work', 0],
  'journal rotate: syncFolder': ['work', 0, 4],
  'journal sync: #syncFile': ['recovery', 0],
  'journal syncInBackground: syncInBackground': ['recovery', 0],
  'rekey #copy: fileSynced': ['rekey', 0],
  'rekey #rewriteCutBytes: sync': ['rekey', 0],
  'snapshot-writer fillSnapshot: fileSynced': ['backup', 0],
  'syncer constructor: syncInBackground': ['recovery', 0],
  'syncer syncIfOverdue: sync': ['work', 339, 3],
  'takeover takeOver: syncFolder': ['work', 0, 0],
};

/** These two only shorten the wait in `rotate`, which comes next and syncs the same journal itself. */
const FOR_SPEED = ['compaction steps: sync', 'compaction steps: syncInBackground'];
/** Needed only after a compaction's own sync has failed. test/storage/write/free-space.test.ts stages that. */
const TESTED_APART = ['free-space removeOldFiles: folderSynced'];
const SEEDS = 8;

afterEach(() => {
  build.omitted = undefined;
});

test('every place that syncs is accounted for', () => {
  expect([...build.syncs].sort()).toEqual([...Object.keys(NEEDED), ...FOR_SPEED, ...TESTED_APART].sort());
});

test.each(Object.entries(NEEDED))(
  'without "%s", the simulation finds a loss',
  async (site, [scenario, first, steps = 12]) => {
    build.omitted = site;
    const search = async () => {
      for (let seed = first; seed < first + SEEDS; seed++) await simulate(scenario, seed, { steps });
    };
    // Any other cause would show only that the switch itself broke the code.
    const cause = { code: expect.stringMatching(/^(CORRUPT|NOT_A_STORE|WRONG_KEY|ERR_ASSERTION)$/) };
    await expect(search()).rejects.toMatchObject({ code: 'BROKEN_PROMISE', cause });
  },
);
