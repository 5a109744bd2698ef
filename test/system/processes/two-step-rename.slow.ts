import { runRound } from '../../harness/torture/writers';
import { storeDir } from './agents';

// The rename of two steps goes through /proc/self/fd.
const onLinux = process.platform === 'linux' ? test : test.skip;

onLinux('four shared writers lose none of 8,000 writes when a rename takes two steps', async () => {
  const { writes, handovers } = await runRound(storeDir());
  expect(writes).toBe(8000);
  // Writers that ran one after another would make three.
  expect(handovers).toBeGreaterThan(3);
});
