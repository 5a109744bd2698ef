import fs from 'node:fs';
import { startScript } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';

test.each(['clear', 'dropCollection', 'updateMany'])(
  '%s in a transaction that throws sets off no compaction',
  async (call) => {
    const dir = tempDir();
    const db = await openStore(dir, { compaction: { minBytes: 10_000 } });
    const c = db.collection('c');
    c.insertMany(Array.from({ length: 200 }, () => ({ text: 'x'.repeat(500) })));
    await db.compact();
    const dataFiles = () => fs.readdirSync(dir).filter((name) => name.endsWith('.jsonl'));
    const before = dataFiles();
    const calls = {
      clear: () => c.clear(),
      dropCollection: () => db.dropCollection('c'),
      updateMany: () => c.updateMany({}, { text: '' }),
    };
    expect(() =>
      db.transaction(() => {
        calls[call]();
        throw new Error('Roll back.');
      }),
    ).toThrow('Roll back.');
    db.kv.set('next', 1);
    await db.close();
    expect(dataFiles()).toEqual(before);
  },
);

test.each([
  ['a transaction', false, 'on', "db.transaction(() => { c.insert({ _id: 'half' }); process.exit(); })"],
  ['a transaction', true, 'prependListener', "db.transaction(() => { c.insert({ _id: 'half' }); process.exit(); })"],
  [
    'a hook',
    true,
    'on',
    "c.hook('beforeSave', (d) => { if (d._id === 'b') process.exit(); }); c.insertMany([{ _id: 'half' }, { _id: 'b' }])",
  ],
])(
  'after process.exit() in %s, an exit listener reads and writes without it: shared %s, %s',
  async (_, shared, on, exit) => {
    const dir = tempDir();
    const script = `const db = await daybook.open(args[0], { shared: ${shared} });
    const c = db.collection('c');
    process.${on}('exit', () => db.transaction(() => db.kv.set('seen', c.ids())));
    c.insert({ _id: 'whole' });
    ${exit};`;
    expect(await startScript(script, [dir]).ended).toMatchObject({ code: 0, stderr: '' });
    const db = await openStore(dir, { lockTimeoutMs: 0 });
    expect([db.kv.get('seen'), db.collection('c').ids()]).toEqual([['whole'], ['whole']]);
  },
);

test('getOrDefault undoes what its defaults write, and needs no lock for that', async () => {
  const dir = tempDir();
  const [db, other] = [
    await openStore(dir, { shared: true, lockTimeoutMs: 0 }),
    await openStore(dir, { shared: true }),
  ];
  const invoices = db.collection('invoices', { defaults: () => ({ no: db.nextSequence('no') }) });
  other.transaction(() => expect(invoices.getOrDefault('new')).toEqual({ _id: 'new', no: 1 }));
  expect([db.seq, db.sequences()]).toEqual([0, {}]);
});
