// Writes for some seconds without giving the event loop a turn.
const fs = require('node:fs');
const { openMemory, openSync } = require('daybookdb');

const mode = process.argv[2];
const db = mode === 'loaded' ? openMemory() : openSync('./data', { shared: mode === 'shared' });
fs.writeSync(1, 'looping\n');
for (const end = Date.now() + 5000; Date.now() < end;) db.kv.increment('rounds');
fs.writeSync(1, 'finished\n');
