import { DOCUMENT, runWithHeap } from '../harness/support/small-heap';

const WARNING =
  /^DaybookWarning: HEAP_NEARLY_FULL: The heap is near its limit of 64 MiB.*--max-old-space-size=128.*\n$/;

test('a growing store warns once on standard error, and tells its logger outside the transaction', async () => {
  const { code, stdout, stderr } = await runWithHeap(
    64,
    `const told = [];
    const db = daybook.openMemory({ logger: { warn: (message) => (told.push(message), db.kv.set('told', true)) } });
    const c = db.collection('c');
    for (let id = 0; told.length === 0; await null) {
      db.transaction(() => { for (let i = 0; i < 100; i++) c.insert((${DOCUMENT})(id++)); });
    }
    const share = held() / 2 ** 26;
    for (let i = 0; i < 1000; i++) c.update(0, { n: i });
    await null;
    console.log(JSON.stringify({ told, share, stored: db.kv.get('told') }));`,
  );
  expect([code, stderr]).toEqual([0, expect.stringMatching(WARNING)]);
  const { told, share, stored } = JSON.parse(stdout);
  expect([told, stored]).toEqual([[stderr.slice('DaybookWarning: '.length, -1)], true]);
  expect(share).toBeGreaterThan(0.5);
  expect(share).toBeLessThan(0.95);
});

test('a store that fits gives no warning, however much garbage its writes make', async () => {
  const ended = await runWithHeap(
    // Node 24 keeps up to 64 MiB of young objects, which could fill a smaller heap in one go.
    process.versions.node.startsWith('20.') ? 128 : 256,
    `const c = daybook.openMemory().collection('c');
    for (let id = 0; id < 20_000; id++) c.insert((${DOCUMENT})(id));
    for (let i = 0; i < 40_000; i++) c.replace(i % 20_000, { items: (${DOCUMENT})(i + 1).items });`,
  );
  expect(ended).toMatchObject({ code: 0, stderr: '' });
});
