// Ordinary calls that could grow faster than their work, each at two sizes ten times apart.
//
// A case's `prepare({ daybookdb, dir, size, plain })` builds what it needs, and returns a function that takes one sample:
// `{ us }` for each item or call, and perhaps the longest `stall` in ms. A case that names something to do `without` also
// runs with `plain`, at the larger size. The release runs at the smaller size, or at `releaseSize` where that is too slow.
const path = require('node:path');
const { loadBuild } = require('../builds');
const { runChild, serveJob, takeTurns, withTempDir } = require('../harness');
const { scaled } = require('../scale');

const CASES = { ...require('./reads'), ...require('./writes') };

async function measureCase({ name, dir, runs }) {
  const { title, size, releaseSize = size, without, prepare, runs: ownRuns = runs } = CASES[name];
  const sampler = (folder, build, size, plain = false) =>
    prepare({ daybookdb: loadBuild(build), dir: path.join(dir, folder), size: scaled(size), plain });
  const samplers = {
    small: await sampler('small', 'daybookdb', size),
    large: await sampler('large', 'daybookdb', 10 * size),
    ...(without && { plain: await sampler('plain', 'daybookdb', 10 * size, true) }),
    release: await sampler('release', 'release', releaseSize),
  };
  // Code that is still cold would make the small size look dear, and so hide growth.
  await samplers.small();
  return { title, size, releaseSize, without, ...(await takeTurns(samplers, ownRuns)) };
}

async function measure(runs) {
  const rows = [];
  for (const name of Object.keys(CASES)) {
    console.error(`cliffs: ${name}`);
    rows.push(await withTempDir((dir) => runChild(__filename, { name, dir, runs })));
  }
  return rows;
}

module.exports = { measure };
if (require.main === module) serveJob(measureCase);
