// A preload, for Linux, that makes `fs.renameSync` work as Windows's MoveFileExW does: it opens the source by name, and
// then renames that handle, wherever its file is by then. So two rivals that rename one name can both succeed.
const fs = require('node:fs');

const { renameSync } = fs;

fs.renameSync = (from, to) => {
  const descriptor = fs.openSync(from, 'r');
  try {
    renameSync(fs.readlinkSync(`/proc/self/fd/${descriptor}`), to);
  } finally {
    fs.closeSync(descriptor);
  }
};
