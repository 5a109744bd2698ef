// Imports a path with this Node, and prints the outcome: node read.js <reader> <path> <options>
const { serialize } = require('node:v8');
const { openMemory } = require('../../../../dist');
const { importData } = require('../../../../dist/transfer');

const [reader, file, options] = process.argv.slice(2);
if (reader !== 'node:sqlite') delete process.getBuiltinModule;
const db = openMemory();
importData(db, file, JSON.parse(options))
  .then(
    ({ notes }) => ({
      collections: Object.fromEntries(db.collections().map((name) => [name, db.collection(name).find()])),
      kv: Object.fromEntries(db.kv.entries()),
      notes: notes.join('\n'),
    }),
    ({ code, message }) => ({ code, message }),
  )
  .then((outcome) => process.stdout.write(serialize(outcome)));
