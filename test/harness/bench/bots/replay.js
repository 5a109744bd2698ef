// Times opening a store whose journal is full of small edits to a wide document and a wide value of `kv`, in ms.
const assert = require('node:assert');
const fs = require('node:fs');
const path = require('node:path');
const { loadBuild } = require('../builds');
const { scatter } = require('../datasets');
const { median, serveJob } = require('../harness');
const { scaled } = require('../scale');
const { timeOnce } = require('../timing');
const { snowflake, wideDocument } = require('./data');

const MEMBERS = scaled(5000);
const EDITS = scaled(1000);
const OPTIONS = { compaction: false, logger: { warn() {} } };

async function medianMs(call) {
  const times = [];
  while (times.length < 9) times.push((await timeOnce(call)).ms);
  return median(times);
}

async function measure({ build, dir }) {
  const { open, openSync } = loadBuild(build);
  const db = await open(dir, OPTIONS);
  const guilds = db.collection('guilds');
  guilds.insert(wideDocument(MEMBERS));
  db.kv.set('scores', Object.fromEntries(Array.from({ length: MEMBERS }, (_, n) => [snowflake(n), 0])));
  await db.compact();
  for (let n = 1; n <= EDITS; n++) {
    const id = snowflake(scatter(n) % MEMBERS);
    guilds.update('guild', { $inc: { [`members.${id}.xp`]: 1 } }, { select: [] });
    db.kv.mergePatch('scores', { [id]: n });
  }
  const digest = db.digest();
  // A collection is parsed, and its edits applied, at its first use.
  const load = () => {
    const reader = openSync(dir, { readOnly: true });
    assert(reader.collection('guilds').count({ _id: 'guild' }) === 1 && reader.kv.has('scores'));
    return reader;
  };
  assert.equal(load().digest(), digest);
  const journal = await medianMs(() => load().close());
  const lines = () => fs.readFileSync(path.join(dir, 'journal-2.jsonl'), 'utf8').trimEnd().split('\n');
  const parse = await medianMs(() => lines().map((line) => JSON.parse(line)));
  await db.compact();
  await db.close();
  return { journal, parse, compacted: await medianMs(() => load().close()) };
}

serveJob(measure);
