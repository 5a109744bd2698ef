// Commits until it is killed, and prints the number of each commit that has returned.
const fs = require('node:fs');
const { setImmediate: turn } = require('node:timers/promises');
const { open } = require('../../../dist');

const SLOTS = 20;

/** The document that commit `seq` writes. Now and then it makes the commit span lines. */
function documentOf(seq) {
  return { _id: seq % SLOTS, seq, text: `${seq} `.repeat(seq % 97 === 0 ? 25_000 : seq % 40) };
}

function optionsOf(lane) {
  const key = lane % 2 === 1 ? { encryptionKey: Buffer.alloc(32, lane) } : {};
  return { ...key, logger: { debug() {}, warn() {}, error() {} } };
}

async function main(dir, lane) {
  const durability = lane % 4 === 3 ? 'full' : 'normal';
  fs.writeSync(1, 'opening\n');
  const db = await open(dir, { ...optionsOf(lane), durability, compaction: { minBytes: 4096, ratio: 0.1 } });
  for (;;) {
    const seq = db.seq + 1;
    db.transaction(() => {
      db.collection('slots').replace(seq % SLOTS, documentOf(seq), { upsert: true });
      db.kv.increment('commits');
    });
    fs.writeSync(1, `${seq}\n`);
    if (lane % 4 !== 2) await turn();
  }
}

if (require.main === module) main(process.argv[2], Number(process.argv[3]));

module.exports = { SLOTS, documentOf, optionsOf };
