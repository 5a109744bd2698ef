const assert = require('node:assert/strict');
const fs = require('node:fs');
const { open, rekey, repair, restore, verify } = require('daybookdb');
const { ORDERS, digestOf, firstJournal, makeOrders, withStore } = require('../stores');

/** Makes a store whose last commit removed every order. Resolves with the commit and the digest before that. */
async function makeMistake(dir) {
  const digest = await makeOrders(dir);
  return withStore(dir, {}, (db) => {
    const at = db.seq;
    db.collection('orders').clear();
    return { at, digest };
  });
}

module.exports = {
  async 'backup and restore, to new, empty and used folders'(dir) {
    const [absent, empty, restored] = ['absent', 'empty', 'restored'].map((name) => `${dir}-${name}`);
    fs.mkdirSync(empty);
    const digest = await makeOrders(dir, async (db) => {
      await db.backup(absent);
      await db.backup(empty);
    });
    await withStore(dir, {}, (db) => db.collection('orders').clear());

    assert.ok((await restore(absent, dir)).replaced);
    await restore(empty, restored);
    for (const folder of [dir, restored]) assert.equal(await digestOf(folder), digest);
  },

  async 'restore in place, to an earlier commit'(dir) {
    const { at, digest } = await makeMistake(dir);
    await restore(dir, dir, { at });
    assert.equal(await digestOf(dir), digest);
  },

  async 'restore while a reader has the files open'(dir) {
    const { at, digest } = await makeMistake(dir);
    await withStore(dir, { readOnly: true }, async (reader) => {
      await restore(dir, dir, { at });
      assert.equal(reader.digest(), digest);
    });
  },

  async 'encrypt, change the key, and decrypt'(dir) {
    const [passphrase, key] = ['two sugars, no milk', Buffer.alloc(32, 1)];
    const digest = await makeOrders(dir, undefined, { encryptionKey: passphrase });
    assert.doesNotMatch(fs.readFileSync(firstJournal(dir), 'utf8'), /café/);
    await assert.rejects(open(dir, { encryptionKey: 'a guess' }), { code: 'WRONG_KEY' });

    await rekey(dir, { from: passphrase, to: key });
    assert.equal(await digestOf(dir, { encryptionKey: key }), digest);
    await rekey(dir, { from: key });
    assert.equal(await digestOf(dir), digest);
  },

  async 'damage is reported, and repair keeps the rest'(dir) {
    await makeOrders(dir, (db) => {
      db.kv.set('drink', 'coffee');
      db.kv.set('food', 'cake');
    });
    const journal = fs.readFileSync(firstJournal(dir), 'utf8');
    fs.writeFileSync(firstJournal(dir), journal.replace('coffee', 'toffee'));
    await assert.rejects(open(dir), { code: 'CORRUPT' });
    assert.equal((await verify(dir)).ok, false);

    await repair(dir, `${dir}-repaired`);
    await withStore(`${dir}-repaired`, {}, (db) => {
      assert.deepEqual([db.collection('orders').count(), db.kv.get('food')], [ORDERS, 'cake']);
    });
  },
};
