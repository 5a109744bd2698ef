const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const { Worker } = require('node:worker_threads');
const { open } = require('daybookdb');
const { ROLES, startRole } = require('../children');
const { NO_WARNINGS, TURNS, wasCompacted, withStore } = require('../stores');

/** Every ticket that was acknowledged is in the store, and none was given out twice. */
async function assertKept(dir, acknowledged) {
  assert.equal(new Set(acknowledged).size, acknowledged.length);
  await withStore(dir, NO_WARNINGS, (db) => {
    const lost = acknowledged.filter((number) => !db.collection('tickets').has(Number(number)));
    assert.deepEqual(lost, []);
  });
}

function assertIssued(dir, count) {
  return withStore(dir, {}, (db) => {
    assert.deepEqual([db.kv.get('issued'), db.collection('tickets').count()], [count, count]);
  });
}

module.exports = {
  async 'a killed writer loses nothing, and is replaced at once'(dir) {
    for (let round = 0; round < 3; round++) {
      const writer = startRole('endlessWriter', dir);
      await writer.untilMoreLines(120);
      await writer.kill();
      const began = performance.now();
      await assertKept(dir, writer.lines);
      assert.ok(performance.now() - began < 8000, 'Opening waited for the lock to go stale.');
    }
  },

  async 'a process that ends without close leaves no lock'(dir) {
    for (const role of ['returns', 'exits']) {
      await startRole(role, dir).succeeds();
      assert.deepEqual(fs.readdirSync(dir), ['journal-1.jsonl'], role);
    }
    await assertIssued(dir, 2);
  },

  async "another process's store is LOCKED"(dir) {
    await startRole('owner', dir).untilMoreLines(1);
    for (const shared of [false, true]) {
      await assert.rejects(open(dir, { shared, lockTimeoutMs: 100 }), { code: 'LOCKED' });
    }
  },

  async 'three processes share a store'(dir) {
    const sharers = Array.from({ length: 3 }, () => startRole('sharer', dir));
    for (const sharer of sharers) {
      await sharer.succeeds();
      assert.equal(sharer.stderr, '');
    }
    await assertIssued(dir, 3 * TURNS);
  },

  async 'a sharer goes on when the other is killed'(dir) {
    const [victim, survivor] = [startRole('endlessSharer', dir), startRole('endlessSharer', dir)];
    await Promise.all([victim.untilMoreLines(40), survivor.untilMoreLines(40)]);
    await victim.kill();
    await survivor.untilMoreLines(40);
    await survivor.kill();
    await assertKept(dir, [...victim.lines, ...survivor.lines]);
  },

  async 'two worker threads share a store'(dir) {
    const workers = Array.from({ length: 2 }, () => new Worker(ROLES, { workerData: ['sharer', dir] }));
    await Promise.all(workers.map((worker) => once(worker, 'exit')));
    await assertIssued(dir, 2 * TURNS);
  },

  async 'a read-only handle follows a writer through compactions'(dir) {
    const writer = startRole('endlessWriter', dir);
    await writer.untilMoreLines(1);
    await withStore(dir, { readOnly: true }, async (reader) => {
      for (let look = 0; look < 20; look++) {
        await writer.untilMoreLines(25);
        const acknowledged = writer.lines.length;
        assert.ok(reader.collection('tickets').count() >= acknowledged);
      }
      await writer.until(() => wasCompacted(dir));
    });
    assert.equal(writer.stderr, '');
  },
};
