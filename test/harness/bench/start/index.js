// What a program or a command pays before its first answer, in ms, beside the release.
const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const path = require('node:path');
const { BUILDS, commandOf, folderOf, loadBuild } = require('../builds');
const { byKey, runChild, takeTurns, withTempDir } = require('../harness');
const { scaled } = require('../scale');
const { timeOnce } = require('../timing');
const { bytesOf, copyStore } = require('./folders');

const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8' });

async function emptyStore(runs) {
  const cpu = (...args) => ({ ms: Number(node(path.join(__dirname, 'empty.js'), ...args)) });
  const jobs = byKey(BUILDS, (build) => () => withTempDir((dir) => cpu(folderOf(build), dir)));
  const { bare, ...builds } = await takeTurns({ bare: () => cpu(), ...jobs }, runs);
  return byKey(BUILDS, (build) => builds[build].ms - bare.ms);
}

const firstCall = (state, call) => (build, fixtures, size) =>
  runChild(path.join(__dirname, 'first-call.js'), { build, dir: path.join(fixtures, state), size, call });

function compact(build, fixtures, size) {
  return withTempDir(async (dir) => {
    copyStore(path.join(fixtures, 'changed'), dir);
    const journalBytes = bytesOf(dir, 'journal');
    const { ms } = await timeOnce(() => node(commandOf(build), 'compact', dir));
    assert(bytesOf(dir, 'journal') < journalBytes);
    const db = await loadBuild('daybookdb').open(dir, { readOnly: true });
    assert.deepEqual([db.collection('docs').count(), db.collection('notes').count()], [size, 1]);
    await db.close();
    return { ms };
  });
}

const KEY = { title: 'Open and read a key', time: firstCall('compacted', 'key') };
const JOURNAL = { title: 'Open and read a key, with a half-full journal', time: firstCall('journal', 'key') };
const STALL = { title: 'Stall while the rest loads', time: firstCall('compacted', 'wait'), mostMs: 25 };

/** For each size. `share` is the most that a row may take of the release's time. The release has no row with `mostMs`. */
const ROWS = {
  100_000: [
    { ...KEY, share: 0.2 },
    JOURNAL,
    { title: 'Open and query by one index', time: firstCall('compacted', 'query'), share: 0.7 },
    STALL,
    { title: '`daybookdb compact` after a small change', time: compact, share: 0.4 },
  ],
  1_000_000: [{ ...KEY, share: 0.1 }, JOURNAL, STALL],
};

function largeStore(documents, runs) {
  const size = scaled(documents);
  return withTempDir(async (fixtures) => {
    await runChild(path.join(__dirname, 'fixtures.js'), { dir: fixtures, size });
    const rows = [];
    for (const { time, ...row } of ROWS[documents]) {
      console.error(`start, ${size} documents: ${row.title}`);
      const builds = row.mostMs ? ['daybookdb'] : BUILDS;
      const times = await takeTurns(
        byKey(builds, (build) => () => time(build, fixtures, size)),
        runs,
      );
      rows.push({ ...row, documents, ...byKey(builds, (build) => times[build].ms) });
    }
    return rows;
  });
}

async function measure(runs) {
  return [
    { title: 'CPU to load the package and open', documents: 0, share: 0.55, ...(await emptyStore(5 * runs)) },
    ...(await largeStore(100_000, runs)),
    ...(await largeStore(1_000_000, 1)),
  ];
}

module.exports = { measure };
