import { releasedBuild } from '../../system/release/build';
import { DISK_KINDS } from './disk';
import { noRaceCounts, race } from './race/race';

/** Enough for every kind of trouble to meet shared, exclusive and mixed processes. */
const SEEDS = 21;

async function raceAll(options) {
  const counts = noRaceCounts();
  for (let seed = 0; seed < SEEDS; seed++) await race(seed, { ...options, counts });
  return counts;
}

test.each(DISK_KINDS)('on the %s disk, racing processes never hold the lock together or lose a write', async (disk) => {
  const { racedWrites, cuts, faults, locksLost } = await raceAll({ disk });
  expect(Math.min(racedWrites, cuts)).toBeGreaterThan(100);
  expect(Math.min(faults, locksLost)).toBeGreaterThan(0);
});

test('the lock of release 0.1.0 has two holders on the Windows disk, and not on the other', async () => {
  const release = releasedBuild('0.1.0');
  const failures = { posix: [], windows: [] };
  for (const disk of DISK_KINDS) {
    // These seeds have shared processes only, and no kill, fault or freeze.
    for (const seed of [0, 5, 16, 21, 23, 26, 28, 30, 33, 35])
      await race(seed, { disk, release, crashOdds: 0 }).catch(({ cause }) => failures[disk].push(cause.message));
  }
  expect(failures).toEqual({ posix: [], windows: expect.arrayContaining([expect.stringMatching(/^Two holders/)]) });
});

test('a seed repeats its race exactly', async () => {
  expect(await race(1, { disk: 'windows' })).toEqual(await race(1, { disk: 'windows' }));
});
