// A store's files, seen from outside.
const fs = require('node:fs');
const path = require('node:path');

const filesIn = (dir) => fs.readdirSync(dir).filter((name) => name.endsWith('.jsonl'));

/** The size of the files of one kind: `'journal'` or `'snapshot'`. */
function bytesOf(dir, kind) {
  const names = filesIn(dir).filter((name) => name.startsWith(kind));
  return names.reduce((sum, name) => sum + fs.statSync(path.join(dir, name)).size, 0);
}

/** Leaves the lock behind. It syncs, or else whatever is timed next would wait for the copy to reach the disk. */
function copyStore(from, to) {
  fs.mkdirSync(to, { recursive: true });
  for (const name of filesIn(from))
    fs.writeFileSync(path.join(to, name), fs.readFileSync(path.join(from, name)), { flush: true });
}

module.exports = { bytesOf, copyStore };
