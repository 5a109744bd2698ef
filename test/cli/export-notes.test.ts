import { runCli } from '../harness/support/processes';
import { openStore } from '../harness/support/stores';

test('export keeps its notes out of the data that it prints', async () => {
  const db = await openStore();
  db.collection('c').insert({ _id: 1 });
  db.collection('c').createIndex('n');
  expect(await runCli(['export', db.stats().path, 'c', '--format', 'jsonl'])).toMatchObject({
    code: 0,
    stdout: '{"_id":1}\n',
    stderr: 'note: c: its indexes are left out: n. A backup keeps them.\n',
  });
});
