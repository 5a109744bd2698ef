const assert = require('node:assert/strict');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { open, openSync } = require('daybookdb');
const { COMPACT_OFTEN, NO_WARNINGS } = require('../stores');
const { digestOf, firstJournal, makeOrders, order, wasCompacted, withStore } = require('../stores');

module.exports = {
  async 'values, indexes and transactions survive a reopen'(dir) {
    const digest = await makeOrders(dir, async (db, orders) => {
      orders.createIndex('ref', { unique: true });
      orders.createIndex(['table', 'at']);
      assert.throws(() => orders.insert({ ref: 'café-1' }), { code: 'DUPLICATE_KEY' });
      const abandoned = () => {
        orders.remove(42);
        throw new Error('changed my mind');
      };
      assert.throws(() => db.transaction(abandoned), /changed my mind/);
      await db.flush();
    });

    const db = openSync(dir, { durability: 'full' });
    const orders = db.collection('orders');
    assert.equal(db.digest(), digest);
    assert.deepEqual(orders.get(42), order(42));
    assert.deepEqual(orders.findOne({ table: 3 }, { sort: { at: -1 } }), order(243));
    assert.equal(orders.explain({ ref: 'café-7' }).examined, 1);
    orders.remove(42);
    await db.close();
    assert.deepEqual(fs.readdirSync(dir), ['journal-1.jsonl']);
  },

  async 'writes go on during a compaction'(dir) {
    const digest = await makeOrders(dir, async (db) => {
      const writer = setInterval(() => db.kv.increment('ticks'), 1);
      try {
        for (let round = 0; round < 3; round++) {
          db.kv.increment('rounds');
          await db.compact();
        }
      } finally {
        clearInterval(writer);
      }
    });
    assert.equal(await digestOf(dir), digest);
    assert.equal(fs.readdirSync(dir).length, 2);
  },

  async 'compaction starts by itself'(dir) {
    await withStore(dir, COMPACT_OFTEN, async (db) => {
      for (let n = 0; n < 1000; n++) {
        db.kv.set('latest', `value ${n} `.repeat(10));
        if (n % 40 === 0) await sleep(2);
      }
    });
    assert.ok(wasCompacted(dir));
  },

  async 'half a line at the end is set aside'(dir) {
    const digest = await makeOrders(dir);
    fs.appendFileSync(firstJournal(dir), '{"crc":"12');
    assert.equal(await digestOf(dir, NO_WARNINGS), digest);
  },

  async 'a second handle in one thread is LOCKED, and the first goes on'(dir) {
    await withStore(dir, {}, async (db) => {
      await assert.rejects(open(dir, { lockTimeoutMs: 100 }), { code: 'LOCKED' });
      const began = performance.now();
      assert.throws(() => openSync(dir), { code: 'LOCKED' });
      assert.ok(performance.now() - began < 5000, 'openSync waited for a lock that its own thread holds.');
      assert.equal(db.kv.increment('writes'), 1);
    });
  },
};
