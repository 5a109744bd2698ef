// What kept history leaves in the folder, over five periods and 50 compactions by a clock that is set.
const fs = require('node:fs');
const path = require('node:path');
const { open } = require('../../../../dist');
const { withTempDir } = require('../harness');
const { scaled } = require('../scale');

const PERIOD_MS = 7 * 24 * 60 * 60 * 1000;
const PERIODS = 5;
const COMPACTIONS = 50;

const named = (dir, kind) => fs.readdirSync(dir).filter((name) => name.startsWith(`${kind}-`));
const begunAt = (file) => JSON.parse(fs.readFileSync(file, 'utf8').split('\n', 1)[0]).time;

async function run(dir, pass) {
  const db = await open(dir, { keepHistoryMs: PERIOD_MS, compaction: false });
  const members = db.collection('members');
  members.insertMany(Array.from({ length: scaled(2000) }, () => ({ xp: 0 })));
  const most = { snapshots: 0, periods: 0 };
  for (let round = 0; round < COMPACTIONS; round++) {
    pass((PERIODS * PERIOD_MS) / COMPACTIONS);
    members.updateMany({}, { $inc: { xp: 1 } });
    await db.compact();
    const oldest = Math.min(...named(dir, 'journal').map((name) => begunAt(path.join(dir, name))));
    most.snapshots = Math.max(most.snapshots, named(dir, 'snapshot').length);
    most.periods = Math.max(most.periods, (Date.now() - oldest) / PERIOD_MS);
  }
  await db.close();
  return [
    { name: 'Kept history: the most snapshots', ratio: most.snapshots, limit: 3 },
    { name: 'Kept history: the most periods of journals', ratio: most.periods, limit: 2 },
  ];
}

async function measure() {
  const realNow = Date.now;
  let nowMs = realNow();
  Date.now = () => nowMs;
  const pass = (ms) => {
    nowMs += ms;
  };
  try {
    return await withTempDir((dir) => run(dir, pass));
  } finally {
    Date.now = realNow;
  }
}

module.exports = { measure };
