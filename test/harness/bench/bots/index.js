// The calls that a bot makes for each message or command, beside the release and SQLite, and how they grow with the store.
const path = require('node:path');
const { runChild, takeTurns, withTempDir } = require('../harness');
const { scaled } = require('../scale');

const SIZE = scaled(100_000);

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

const job = (script, given) => () => {
  console.error(`bots: ${script} of ${given.store ?? given.build}`);
  return withTempDir((dir) => runChild(path.join(__dirname, `${script}.js`), { ...given, dir }));
};

function measure(runs) {
  const flatRows = Object.keys(CALLS).filter((row) => CALLS[row][2]);
  const jobs = {
    release: job('calls', { store: 'release', size: SIZE }),
    ours: job('calls', { store: 'daybookdb', size: SIZE }),
    sqlite: job('calls', { store: 'better-sqlite3', size: SIZE }),
    larger: job('calls', { store: 'daybookdb', size: 10 * SIZE, rows: flatRows }),
    releaseSkips: job('skips', { build: 'release', size: SIZE }),
    skips: job('skips', { build: 'daybookdb', size: SIZE }),
    largerSkips: job('skips', { build: 'daybookdb', size: 10 * SIZE }),
    releaseReplay: job('replay', { build: 'release' }),
    replay: job('replay', { build: 'daybookdb' }),
  };
  return takeTurns(jobs, runs, ['larger', 'largerSkips']);
}

module.exports = { CALLS, measure, SKIPS };
