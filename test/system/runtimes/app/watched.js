// An app for nodemon to watch. It prints "settled" once it has lived long enough for a restart to have come.
const { setTimeout: sleep } = require('node:timers/promises');
const { compact, open } = require('daybookdb');

const [mode, activity] = process.argv.slice(2);

async function main() {
  console.log('started');
  // A file that appears during nodemon's first scan is not a change.
  await sleep(500);
  const db = await open('./data', { shared: mode === 'shared' });
  for (let round = 1; round <= 25; round++) {
    if (activity === 'writing') db.kv.increment('rounds');
    if (activity === 'writing' && round % 5 === 0) await db.compact();
    // This goes to the open handle as a command, through the lock folder.
    if (activity === 'asked' && round % 5 === 0) await compact('./data', { dropHistory: true });
    await sleep(100);
  }
  console.log('settled');
  setInterval(() => db.kv.get('rounds'), 1000);
}

main();
