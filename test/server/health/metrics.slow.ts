import { start } from '../../harness/support/processes';
import { serve } from '../../harness/support/serving';
import { openStore } from '../../harness/support/stores';

const NAMES = ['teas', 'a "quoted" name', 'back\\slash\\', 'two\nlines\r', '} 1 # {', '茶🍵', '\ud800', '\ud801'];

const check = (input) => start('promtool', ['check', 'metrics'], { input }).ended;

test('promtool accepts the metrics of a working store with awkward names, and of a failing one', async () => {
  const db = await openStore();
  for (const name of NAMES) db.collection(name).insert({});
  const { url } = await serve(db);
  const scrape = async () => (await fetch(`${url}/_browse/metrics`)).text();
  const passed = { code: 0, stdout: '', stderr: '' };

  const working = await scrape();
  const series = working.split('\n').filter((line) => line.startsWith('daybookdb_documents{'));
  expect(new Set(series).size).toBe(NAMES.length);
  expect(await check(working)).toMatchObject(passed);
  await db.close();
  expect(await check(await scrape())).toMatchObject(passed);
  expect((await check(working.replaceAll('\\"', '"'))).code).not.toBe(0);
});
