// Runs in a project that has none of the optional peers. Takes the command that the errors should advise.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { openMemory } = require('daybookdb');
const { createSearchIndex } = require('daybookdb/search');
const { exportData, importData } = require('daybookdb/transfer');

const missing = (name) => ({ code: 'MISSING_DEPENDENCY', message: new RegExp(`Run: ${process.argv[2]} .*${name}@`) });

async function main() {
  const db = openMemory();
  db.collection('notes').insert({ text: 'tea' });
  fs.writeFileSync('notes.xml', '<notes><note>tea</note></notes>');

  await assert.rejects(createSearchIndex(db.collection('notes'), { fields: ['text'] }), missing('minisearch'));
  await assert.rejects(exportData(db, 'notes.yaml'), missing('yaml'));
  await assert.rejects(importData(db, 'notes.xml'), missing('saxes'));
  assert.throws(() => require('daybookdb/server').createHandler(db), missing('hono'));
  await assert.rejects(require('daybookdb/postgres').connect('postgres://127.0.0.1:1/unused'), missing('pg'));
}

main();
