import { openMemory } from '../../../src';
import { openStore, thrownBy } from '../../harness/support/stores';

test('an onClose callback may itself await close()', async () => {
  const db = await openStore();
  db.onClose(async () => {
    await null;
    await db.close();
    db.kv.set('last', true);
  });
  await db.close();
  expect(db.seq).toBe(1);
});

test('kv.update refuses to overwrite what its own function wrote', () => {
  const { kv } = openMemory();
  kv.set('n', 1);
  expect(
    thrownBy(() =>
      kv.update('n', (n) => {
        kv.set('n', 10);
        return n + 1;
      }),
    ).code,
  ).toBe('INVALID_UPDATE');
  expect(kv.get('n')).toBe(1);
});

test('rename replaces a document whose beforeRemove hook removes the renamed one', () => {
  const nodes = openMemory().collection('nodes');
  nodes.insertMany([{ _id: 'root' }, { _id: 'heir', parent: 'root' }, { _id: 'other', parent: 'root' }]);
  nodes.hook('beforeRemove', ({ _id }) => {
    nodes.removeMany({ parent: _id });
  });
  expect(nodes.rename('heir', 'root', { overwrite: true })).toEqual({ _id: 'root', parent: 'root' });
  expect(nodes.find()).toEqual([{ _id: 'root', parent: 'root' }]);
});

test('move carries along what a beforeRemove hook wrote to the document', () => {
  const db = openMemory();
  const inbox = db.collection('inbox');
  inbox.insert({ _id: 1 });
  inbox.hook('beforeRemove', ({ _id }) => {
    inbox.update(_id, { left: true });
  });
  expect(inbox.move(1, 'archive')).toEqual({ _id: 1, left: true });
});
