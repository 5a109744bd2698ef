import fs from 'node:fs';
import path from 'node:path';
import { exportData, importData } from '../../dist/transfer';
import { tempDir } from '../harness/support/stores';
import { behindProxy, expectLoopFree, twoHandles } from '../harness/postgres/instances';

const CONTENT = { teas: [{ _id: 1, name: 'Assam' }], $kv: { shop: { open: true } } };

function fileOf(content) {
  const file = path.join(tempDir(), 'in.json');
  fs.writeFileSync(file, JSON.stringify(content));
  return file;
}

async function exported(db) {
  const file = path.join(tempDir(), 'out.json');
  await exportData(db, file);
  return JSON.parse(fs.readFileSync(file, 'utf8'));
}

test('an import and an export leave the event loop free', async () => {
  const { db, proxy } = await behindProxy();
  await expectLoopFree(proxy, async () => {
    await importData(db, fileOf(CONTENT));
    expect(await exported(db)).toEqual(CONTENT);
  });
});

test("an export and a dry run on a read-only handle see another handle's last write", async () => {
  const [writer, reader] = await twoHandles({ readOnly: true });
  for (let n = 0; n < 20; n++) {
    writer.kv.set('n', n);
    expect((await exported(reader)).$kv.n).toBe(n);
    const file = fileOf({ teas: [{ _id: n }] });
    writer.collection('teas').insert({ _id: n });
    const rehearsal = importData(reader, file, { dryRun: true, onConflict: 'fail' });
    await expect(rehearsal).rejects.toMatchObject({ code: 'DUPLICATE_KEY' });
  }
});

test('an import that fails halfway writes nothing', async () => {
  const [db] = await twoHandles();
  db.collection('teas').insert({ _id: 2 });
  const file = fileOf({ teas: [{ _id: 1 }, { _id: 2 }] });
  await expect(importData(db, file, { onConflict: 'fail' })).rejects.toMatchObject({ code: 'DUPLICATE_KEY' });
  expect(db.collection('teas').ids()).toEqual([2]);
});
