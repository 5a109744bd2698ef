import { scriptArgs, start } from '../../harness/support/processes';
import { DOCUMENT } from '../../harness/support/small-heap';

test('a heap that is nearly full shows, and goes on an idle store once the documents have', async () => {
  const body = `
    const db = daybook.openMemory();
    const heap = require('node:v8').getHeapStatistics;
    for (let n = 0; heap().used_heap_size < 88 * 2 ** 20; n++) db.collection('large').insert((${DOCUMENT})(n));
    const giveUp = setTimeout(() => undefined, 25_000);
    const show = ({ status, problems }) => console.log(status, problems.map(({ code }) => code).join());
    show(db.health());
    db.watchHealth((health) => {
      show(health);
      clearTimeout(giveUp);
    });
    setTimeout(() => db.dropCollection('large'), 1000);`;
  // V8 may collect by itself for a short while after much work, and would then hide a store that never prompts it.
  const flags = ['--max-old-space-size=100', '--max-semi-space-size=1', '--no-memory-reducer'];
  const { stdout } = await start(process.execPath, [...flags, ...scriptArgs(body, [])]).ended;
  expect(stdout).toBe('degraded HEAP_NEARLY_FULL\nok \n');
}, 60_000);
