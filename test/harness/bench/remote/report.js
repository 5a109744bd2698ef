// Turns the medians into a table for the docs, and one of the targets.
const os = require('node:os');
const { figure, table } = require('../report');
const { POOL_SIZE } = require('./clients');

const distance = (delayMs) => (delayMs === 0 ? 'no added delay' : `${delayMs} ms added round trip`);
const sizeOf = (documents) => (documents === 0 ? 'an empty store' : `${documents.toLocaleString('en')} cities`);

function results({ version, runs, slowRuns, callers, readUs, writeMs, contended, memory }) {
  const row = (title, { daybookdb, pg }) => [title, figure(daybookdb), figure(pg)];
  const speed = [
    row('Read by id, µs', readUs),
    row('One write at a time, ms', writeMs),
    ...contended.flatMap(({ delayMs, perSecond, stallMs }) => [
      row(`${callers} callers on one document, ${distance(delayMs)}: transactions a second`, perSecond),
      row('Longest stall of the event loop meanwhile, ms', stallMs),
    ]),
  ];
  const resident = memory.map(({ documents, remote, folder }) => [sizeOf(documents), figure(remote), figure(folder)]);
  return [
    `Medians of ${runs} runs, or ${slowRuns} for added delay and memory. Node ${process.versions.node}, PostgreSQL ${version} on the same machine, ` +
      `${os.availableParallelism()} cores of ${os.cpus()[0].model}. pg has a pool of ${POOL_SIZE} and prepared statements.`,
    table(['', 'daybookdb', 'pg on a jsonb table'], speed),
    table(['Resident memory, MB', '`connect`', '`open`'], resident),
  ].join('\n\n');
}

function targets({ readUs, writeMs, contended, memory }) {
  const atLeast = (title, value, limit) => [
    title,
    figure(value),
    `at least ${limit}`,
    value >= limit ? 'met' : 'MISSED',
  ];
  const atMost = (title, value, limit) => [title, figure(value), `at most ${limit}`, value <= limit ? 'met' : 'MISSED'];
  const rows = [
    atLeast('Read by id, times as fast', readUs.pg / readUs.daybookdb, 50),
    atMost('Blocking write, times as long', writeMs.daybookdb / writeMs.pg, 3),
    ...contended.map(({ delayMs, perSecond }) =>
      atLeast(`Transactions with ${distance(delayMs)}, times as many`, perSecond.daybookdb / perSecond.pg, 5),
    ),
    // A loop that waited for the database would stall for a round trip or more.
    ...contended
      .filter(({ delayMs }) => delayMs > 0)
      .map(({ delayMs, stallMs }) => atMost(`Longest stall with ${distance(delayMs)}, ms`, stallMs.daybookdb, delayMs)),
    ...memory.map(({ documents, remote, folder }) =>
      atMost(`Memory beyond a folder's for ${sizeOf(documents)}, MB`, remote - folder, 30),
    ),
  ];
  return table(['Target', 'Measured', 'Limit', ''], rows);
}

module.exports = { results, targets };
