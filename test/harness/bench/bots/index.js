// The calls that a bot makes for each message or command, beside better-sqlite3, and how they grow with the store.
const path = require('node:path');
const { median, runChild, withTempDir } = require('../harness');

const SIZE = 100_000;

/** Each row's title, the most that it may take as a share of SQLite's time, and whether it should be flat. */
const CALLS = {
  incWide: ['`$inc` in a wide document', 0.8],
  incWideSelect: ['The same with `select: []`', 1.5],
  getWide: ['`get` of the wide document', 0.8],
  changeWide: ['A function change to it', 1],
  rank: ['Rank: `count` of a range', 0.1, true],
  guildRank: ['Rank within a guild', 0.1, true],
  page: ['A page from the middle', 0.1, true],
  regexPrefix: ['An anchored `$regex`', 1, true],
  keyPrefix: ['`kv.keys(prefix)`', 1, true],
  sumByGroup: ['Sum by group', 0.1],
  incIndexed: ['`$inc` under two ordered indexes', 0.6, true],
};

const SKIPS = {
  cursor: 'A page of 20 after an `$or` cursor',
  count: '`count` of one value',
  distinct: '`distinct` of ten values',
  queue: '`removeOne({})` from a drained queue',
  expiring: '`kv.set` beside an expiring collection for each 1,000 documents',
};

async function measure(runs) {
  const flatRows = Object.keys(CALLS).filter((row) => CALLS[row][2]);
  const jobs = {
    ours: ['calls', { store: 'daybookdb', size: SIZE }],
    sqlite: ['calls', { store: 'better-sqlite3', size: SIZE }],
    larger: ['calls', { store: 'daybookdb', size: 10 * SIZE, rows: flatRows }],
    skips: ['skips', { size: SIZE }],
    largerSkips: ['skips', { size: 10 * SIZE }],
    replay: ['replay', {}],
  };
  const samples = Object.fromEntries(Object.keys(jobs).map((name) => [name, []]));
  for (let run = 1; run <= runs; run++) {
    console.error(`bots, run ${run} of ${runs}`);
    for (const [name, [script, job]] of Object.entries(jobs))
      samples[name].push(await withTempDir((dir) => runChild(path.join(__dirname, `${script}.js`), { ...job, dir })));
  }
  const medians = (all) =>
    Object.fromEntries(Object.keys(all[0]).map((row) => [row, median(all.map((one) => one[row]))]));
  return Object.fromEntries(Object.entries(samples).map(([name, all]) => [name, medians(all)]));
}

module.exports = { CALLS, measure, SKIPS };
