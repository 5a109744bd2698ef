const { simulatedFileSystem } = require('../file-system');

const plainStats = (stats) => stats && { ...stats, isDirectory: undefined, isFolder: stats.isDirectory() };

/** The scheduler's end of `remote-file-system.js`: one racer's calls on the disk. Bytes travel as Latin-1 text. */
function systemCalls(disk, random, before) {
  const handles = [];
  /** For each handle, the background syncs that have begun. */
  const syncs = [];
  let begun;
  const fs = simulatedFileSystem(disk, {
    random,
    before,
    later: (action) => {
      begun = action;
    },
  });
  return {
    closeAll: fs.closeAll,
    onPath(call, path, argument) {
      const result = fs[call](path, argument);
      if (call === 'open' || call === 'openToRename') return handles.push(result) - 1;
      return call === 'stat' ? plainStats(result) : result;
    },
    onHandle(handle, call, value, position) {
      const file = handles[handle];
      switch (call) {
        case 'read': {
          const bytes = Buffer.allocUnsafe(value);
          return bytes.toString('latin1', 0, file.read(bytes, position));
        }
        case 'write':
          return file.write(Buffer.from(value, 'latin1'), value.length, position);
        case 'stat':
          return plainStats(file.stat());
        case 'beginSync':
          void file.syncInBackground();
          syncs[handle] ??= [];
          syncs[handle].push(begun);
          return;
        case 'endSync':
          return syncs[handle].shift()();
        default:
          return file[call](value);
      }
    },
  };
}

module.exports = { systemCalls };
