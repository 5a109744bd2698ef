// One of several writers of a shared store. Usage: writer.js <folder> <name> <count>. It begins when stdin ends.
const { once } = require('node:events');
const { setImmediate: turn } = require('node:timers/promises');
const { open } = require('../../../dist');

async function main(dir, name, count) {
  const db = await open(dir, { shared: true, lockTimeoutMs: 60_000, compaction: { minBytes: 32 * 1024, ratio: 0.2 } });
  console.log('ready');
  await once(process.stdin.resume(), 'end');
  for (let done = 0; done < count; done++) {
    db.transaction(() => {
      // Read, then write: a lost update would show, where an increment might hide it.
      const place = db.kv.get('writes', 0);
      db.collection('writes').insert({ _id: `${name}-${done}`, place });
      db.kv.set('writes', place + 1);
    });
    if (done % 10 === 0) await turn();
  }
  await db.close();
}

main(process.argv[2], process.argv[3], Number(process.argv[4]));
