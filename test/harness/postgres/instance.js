// One instance of a service in a rolling deploy. It takes orders until SIGTERM, then prints the ids of those it took.
// Version 2 brings a migration, and both versions run side by side.
const { setTimeout: sleep } = require('node:timers/promises');
const { connect } = require('../../../dist/postgres');

const [url, name, version] = process.argv.slice(2);

const migrations = [
  {
    name: 'totals',
    up: (db) => {
      db.collection('totals').insert({ _id: 'all', orders: 0, migrated: 0 });
    },
  },
  {
    name: 'index-orders',
    up(db) {
      db.collection('orders').createIndex('instance');
      db.collection('orders').updateMany({}, { $inc: { migrated: 1 } });
      db.collection('totals').update('all', { $inc: { migrated: 1 } });
    },
  },
].slice(0, Number(version));

async function main() {
  let isEnding = false;
  process
    .on('SIGTERM', () => {
      isEnding = true;
    })
    .on('disconnect', () => {
      isEnding = true;
    });
  const db = await connect(url, { migrations, compaction: { minBytes: 20_000 } });
  const taken = [];

  function takeOrder() {
    const _id = db.nextSequence('orders');
    db.collection('orders').insert({ _id, instance: name });
    db.collection('totals').update('all', { $inc: { orders: 1 } });
    return _id;
  }

  async function serve(transact) {
    while (!isEnding) {
      if (taken.push(await transact(takeOrder)) === 20) process.send('serving');
      await sleep(20);
    }
  }

  const awaited = (action) => db.transactionAsync(action);
  await Promise.all([serve((action) => db.transaction(action)), serve(awaited), serve(awaited)]);
  await db.close();
  console.log(JSON.stringify(taken));
  if (process.connected) process.disconnect();
}

void main();
