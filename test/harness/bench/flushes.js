// Writers that each await `flush()` after every insert.
const assert = require('node:assert');
const { loadBuild } = require('./builds');
const { DATASETS } = require('./datasets');
const { serveJob } = require('./harness');
const { scaled } = require('./scale');

const DURATION_MS = scaled(1500);

serveJob(async ({ build, dir, writers }) => {
  const { documentAt } = DATASETS['100k']();
  const db = await loadBuild(build).open(dir);
  const docs = db.collection('docs');
  const start = performance.now();
  let commits = 0;
  const write = async () => {
    while (performance.now() - start < DURATION_MS) {
      docs.insert(documentAt(commits++));
      await db.flush();
    }
  };
  await Promise.all(Array.from({ length: writers }, write));
  const rate = (commits * 1000) / (performance.now() - start);
  assert.equal(docs.count(), commits);
  await db.close();
  return { rate };
});
