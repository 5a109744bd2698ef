// Runs with the right to read its project and to write ./data.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { open, openSync, rekey, repair, restore, verify } = require('daybookdb');
const { exportData, importData } = require('daybookdb/transfer');

const MODES = { exclusive: {}, shared: { shared: true }, full: { durability: 'full' } };

/** Tells the runner whether this runtime lets a program sync. */
function reportSync() {
  const descriptor = fs.openSync('data', 'r');
  try {
    fs.fsyncSync(descriptor);
  } catch {
    console.log('sync refused');
  }
  fs.closeSync(descriptor);
}

const tasks = {
  async use(mode) {
    const warnings = [];
    const options = { ...MODES[mode], logger: { warn: (message) => warnings.push(message) } };
    const db = await open('./data', options);
    db.kv.increment('writes');
    await db.flush();
    await db.compact();
    db.kv.increment('writes');
    if (mode !== 'shared') assert.throws(() => openSync('./data'), { code: 'LOCKED' });
    await db.close();

    const reopened = openSync('./data', options);
    assert.equal(reopened.kv.get('writes'), 2);
    await reopened.close();
    assert.deepEqual(warnings, []);
    reportSync();
  },

  async maintain() {
    const db = await open('data/store');
    db.collection('notes').insert({ _id: 1, text: 'tea' });
    await db.backup('data/backup');
    await exportData(db, 'data/out/notes.csv', { collection: 'notes' });
    await importData(db, 'data/out/notes.csv', { collection: 'copies' });
    assert.equal(db.collection('copies').count(), 1);
    await db.close();

    await restore('data/backup', 'data/store');
    await repair('data/store', 'data/repaired');
    await rekey('data/repaired', { to: Buffer.alloc(32, 1) });
    assert.equal((await verify('data/repaired', { encryptionKey: Buffer.alloc(32, 1) })).ok, true);
  },

  async stray() {
    const db = await open('./data');
    await assert.rejects(open('elsewhere'), { code: 'IO_ERROR', message: /permission flags/ });
    await assert.rejects(db.backup('elsewhere'), { code: 'IO_ERROR' });
    for (const file of ['elsewhere.json', '../elsewhere.json']) {
      await assert.rejects(exportData(db, file), { code: 'IO_ERROR' });
    }
    await assert.rejects(importData(db, '../elsewhere.json'), { code: 'IO_ERROR', message: /permission flags/ });
    await db.close();
  },

  async hold() {
    const db = await open('./data');
    db.kv.increment('writes');
    await db.flush();
    reportSync();
    console.log(`holding as ${process.pid}`);
    setInterval(() => db.kv.get('writes'), 1000);
  },
};

tasks[process.argv[2]](process.argv[3]);
