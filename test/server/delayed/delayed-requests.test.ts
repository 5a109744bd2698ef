import { DelayedRequests } from '../../../src/server/delayed/delayed-requests';
import { thrownBy } from '../../harness/support/stores';

const DONE = { state: 'done', location: '/' };
const run = () => Promise.resolve(DONE);

test.each([
  ['number', 1000, 1],
  ['bytes', 4, 16 * 2 ** 20],
])('waiting jobs are bounded in %s, also when they are forgotten', async (_, count, sizeBytes) => {
  const queue = new DelayedRequests(3_600_000);
  for (let n = 0; n < count; n++) queue.forget(queue.add(sizeBytes, run));
  expect(thrownBy(() => queue.add(1, run)).status).toBe(429);
  await queue.close();
  expect(thrownBy(() => queue.add(1, run)).status).toBe(503);
});

test('jobs that have run free their room, and only the latest outcomes are kept', async () => {
  const queue = new DelayedRequests(0);
  const ids = [];
  for (let round = 0; round < 2; round++) {
    for (let n = 0; n < 600; n++) ids.push(queue.add(100_000, run));
    await new Promise((resolve) => setTimeout(resolve, 0));
  }
  await queue.close();
  expect(ids.filter((id) => queue.get(id))).toEqual(ids.slice(200));
});
