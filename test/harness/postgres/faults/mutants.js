// Copies of the built package that each lack one safeguard, to show that the fault run would notice.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { DIST } = require('./run');

const MUTANTS = {
  "without the head's condition": [
    ['postgres/daybookdb-postgres-worker.js', ' AND seq = ${commit.seq - 1} AND tip = ${token(commit.prev)}', ''],
  ],
  // A token that follows from the number tells no two histories apart.
  'without the chain of tokens': [['postgres/bundle.js', 'token: newToken()', 'token: commit.seq.toString(16)']],
};

function patch(file, text, replacement) {
  const pieces = fs.readFileSync(file, 'utf8').split(text);
  if (pieces.length !== 2)
    throw new Error(`Expected ${text} once in ${file}, and found it ${pieces.length - 1} times.`);
  fs.writeFileSync(file, pieces.join(replacement));
}

/** Calls `action` with the folder that stands for dist. */
async function withMutant(name, action) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-mutant-'));
  const dist = path.join(folder, 'dist');
  try {
    fs.cpSync(DIST, dist, { recursive: true });
    for (const shared of ['node_modules', 'package.json']) {
      fs.symlinkSync(path.join(DIST, '..', shared), path.join(folder, shared));
    }
    for (const [file, text, replacement] of MUTANTS[name]) patch(path.join(dist, file), text, replacement);
    return await action(dist);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

module.exports = { withMutant };
