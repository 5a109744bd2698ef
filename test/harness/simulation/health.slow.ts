import { checkHealth } from './health';

describe.each([
  ['an exclusive store', 0],
  ['a shared store', 1],
  ['an exclusive store with full durability', 2],
  ['a shared store with full durability', 5],
])('on %s, health() is failing exactly when the next write is refused', (_, seed) => {
  test.each([
    ['EIO', ['unharmed', 'stopped']],
    ['EPERM', ['unharmed', 'stopped']],
    ['ENOSPC', ['unharmed', 'stopped']],
    ['SHORT', ['unharmed']],
    ['fullDisk', ['recovered']],
    ['failingWrites', ['recovered']],
    ['quota', ['recovered']],
    ['lostLock', seed % 2 === 0 ? ['stopped'] : ['unharmed']],
  ])('after %s at each call', async (fault, outcomes) => {
    const counts = await checkHealth(fault, seed, { stride: seed < 2 ? 1 : 5 });
    for (const outcome of outcomes) expect(counts[outcome]).toBeGreaterThan(0);
  });
});

describe('the check catches a health() that', () => {
  const saying = (status) => (db) => ({ ...db.health(), status });

  test('misses a failure', () =>
    expect(checkHealth('EIO', 0, { read: saying('ok') })).rejects.toThrow(/said ok .* gave IO_ERROR/));

  test('never goes back', () =>
    expect(checkHealth('fullDisk', 0, { read: saying('failing') })).rejects.toThrow(/was over.* gave no error/));

  test('names another code', () => {
    const read = (db) => ({ ...db.health(), problems: [{ code: 'IO_ERROR' }] });
    return expect(checkHealth('fullDisk', 0, { read })).rejects.toThrow(/gave DISK_FULL/);
  });
});
