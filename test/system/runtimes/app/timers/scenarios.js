// What must work while a test runner fakes the timers. Each scenario takes that runner's way to run all timers.
const assert = require('node:assert/strict');
const { open, restore, verify } = require('daybookdb');
const { createSearchIndex } = require('daybookdb/search');
const { createHandler } = require('daybookdb/server');
const { exportData, importData } = require('daybookdb/transfer');

let stores = 0;

function withStore(options, use) {
  return async (runAllTimers) => {
    const dir = `data/${++stores}`;
    const db = await open(dir, options);
    db.collection('notes').insertMany(Array.from({ length: 3000 }, (_, n) => ({ text: `note ${n} `.repeat(10) })));
    await use({ db, dir, runAllTimers });
    await db.close();
  };
}

async function writeAndRunTimers({ db, runAllTimers }) {
  db.kv.set('session', 1, { ttlMs: 60_000 });
  runAllTimers();
  await db.flush();
}

module.exports = {
  'running all timers ends, and so does flush': withStore({}, writeAndRunTimers),

  'the same on a shared store': withStore({ shared: true }, writeAndRunTimers),

  'compact, backup, restore and verify': withStore({}, async ({ db, dir }) => {
    await db.compact();
    await db.backup(`${dir}-backup`);
    await restore(`${dir}-backup`, `${dir}-restored`);
    assert.equal((await verify(`${dir}-restored`)).ok, true);
  }),

  'waiting for a lock times out': withStore({}, ({ dir }) =>
    assert.rejects(open(dir, { lockTimeoutMs: 50 }), { code: 'LOCKED' }),
  ),

  search: withStore({}, async ({ db }) => {
    const index = await createSearchIndex(db.collection('notes'), { fields: ['text'] });
    assert.equal(index.search('2999').length, 1);
  }),

  'a request to the server': withStore({}, async ({ db, runAllTimers }) => {
    const handler = createHandler(db);
    const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"id":1}' };
    assert.equal((await handler.fetch(new Request('http://127.0.0.1/api/menu', request))).status, 201);
    runAllTimers();
    handler.close();
  }),

  'export to a stream': withStore({}, async ({ db }) => {
    const { documents } = await exportData(db, { write: (_, done) => done() });
    assert.equal(documents, 3000);
  }),

  'export to files, and import': withStore({}, async ({ db, dir }) => {
    for (const format of ['json', 'jsonl', 'csv', 'yaml', 'xml']) {
      await exportData(db, `${dir}.${format}`, { collection: 'notes' });
      db.collection('notes').clear();
      await importData(db, `${dir}.${format}`, { collection: 'notes' });
      assert.equal(db.collection('notes').count(), 3000, format);
    }
  }),
};
