const assert = require('node:assert');
const { constants } = require('node:buffer');
const fs = require('node:fs');
const path = require('node:path');
const readline = require('node:readline');
const { open } = require('../../../dist');
const { exportData } = require('../../../dist/transfer');

const DOCUMENTS = 60_000;
const BATCH = 1000;

function documentOf(_id) {
  return { _id, text: `${_id} `.padEnd(10_000, 'abcdefghij'.slice(_id % 7)) };
}

/** Opens a store, checks every document, and runs `use` on it. */
async function withChecked(dir, use) {
  const db = await open(dir, { compaction: false });
  let count = 0;
  for (const document of db.collection('pages').iterate()) assert.deepStrictEqual(document, documentOf(count++));
  assert.strictEqual(count, DOCUMENTS);
  const result = await use(db);
  await db.close();
  return result;
}

async function fill(dir) {
  const db = await open(dir, { compaction: false });
  for (let first = 0; first < DOCUMENTS; first += BATCH) {
    db.collection('pages').insertMany(Array.from({ length: BATCH }, (_, i) => documentOf(first + i)));
  }
  await db.close();
}

/** Exports the store as one JSON file, which has a document a line, and checks each. Returns the file's size. */
async function exportChecked(db, file) {
  await exportData(db, file);
  let count = 0;
  for await (const line of readline.createInterface({ input: fs.createReadStream(file) })) {
    if (line.startsWith('{"_id"')) assert.deepStrictEqual(JSON.parse(line.replace(/,$/, '')), documentOf(count++));
  }
  assert.strictEqual(count, DOCUMENTS);
  const { size } = fs.statSync(file);
  assert(size > constants.MAX_STRING_LENGTH);
  fs.rmSync(file);
  return size;
}

/** A store whose journal, and then whose snapshot and export, is too long for one string. */
async function run(scratch) {
  const [dir, backup] = [path.join(scratch, 'store'), path.join(scratch, 'backup')];
  await fill(dir);
  const { bytesBefore, bytesAfter } = await withChecked(dir, (db) => db.compact());
  assert(Math.min(bytesBefore, bytesAfter) > Math.max(600e6, constants.MAX_STRING_LENGTH));
  await withChecked(dir, (db) => db.backup(backup));
  const exportBytes = await withChecked(backup, (db) => exportChecked(db, path.join(scratch, 'export.json')));
  return { documents: DOCUMENTS, journalBytes: bytesBefore, snapshotBytes: bytesAfter, exportBytes };
}

module.exports = { run };
