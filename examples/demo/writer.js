// The demo's child process. It loads the cities, then writes without a pause until it is killed.
const { writeSync } = require('node:fs');
const { openSync } = require('daybookdb');
const { cityDocuments, recordTrip } = require('./workload');

// Unlike console.log, this never queues a line in a process that is about to die.
const acknowledge = (message) => writeSync(1, `${JSON.stringify(message)}\n`);

const db = openSync(process.argv[2]);
const documents = cityDocuments();
const start = performance.now();
const loaded = db.collection('cities').insertMany(documents).length;
acknowledge({ loaded, loadMs: performance.now() - start });

for (let trip = 1; ; trip++) {
  recordTrip(db, trip);
  acknowledge({ trip });
}
