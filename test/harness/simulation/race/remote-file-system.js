/**
 * The `FileSystem` of a racer. `ask(call, ...arguments)` has the scheduler make one system call. What takes several
 * system calls in Node takes several here, so that others can come between them.
 */
function remoteFileSystem(ask, later, renamesInTwoSteps) {
  const statsOf = (stats) => stats && { ...stats, isDirectory: () => stats.isFolder };

  function fileOf(handle) {
    let [closed, backgroundSyncs] = [false, 0];
    const onFile = (call, ...values) => {
      if (closed) throw Object.assign(new Error('EBADF'), { code: 'EBADF' });
      return ask('onHandle', handle, call, ...values);
    };
    const closeWhenIdle = () => {
      closed && backgroundSyncs === 0 && tolerating(() => ask('onHandle', handle, 'close'));
    };
    return {
      read: (into, position) => into.write(onFile('read', into.length, position), 'latin1'),
      write: (bytes, length, position) => onFile('write', bytes.toString('latin1', 0, length), position),
      stat: () => statsOf(onFile('stat')),
      truncate: (size) => onFile('truncate', size),
      sync: () => onFile('sync'),
      async syncInBackground() {
        onFile('beginSync');
        backgroundSyncs++;
        try {
          await later(() => ask('onHandle', handle, 'endSync'));
        } finally {
          backgroundSyncs--;
          closeWhenIdle();
        }
      },
      close() {
        if (closed) return;
        closed = true;
        closeWhenIdle();
      },
    };
  }

  const fs = {
    open: (path, mode) => fileOf(ask('onPath', 'open', path, mode)),
    stat: (path) => statsOf(ask('onPath', 'stat', path)),
    rename(from, to) {
      if (renamesInTwoSteps) ask('onHandle', ask('onPath', 'openToRename', from), 'renameTo', to);
      else ask('onPath', 'rename', from, to);
    },
    remove(path) {
      const stats = fs.stat(path);
      if (!stats) return;
      if (!stats.isFolder) return ask('onPath', 'remove', path);
      for (const name of tolerating(() => fs.list(path), 'ENOENT') ?? []) fs.remove(`${path}/${name}`);
      tolerating(() => fs.removeFolder(path), 'ENOENT');
    },
    claim(path, fill) {
      if (
        !tolerating(() => {
          fs.makeFolder(path);
          return true;
        }, 'EEXIST')
      )
        return false;
      try {
        // proper-lockfile looks at the folder that it has made, and removes it if that fails.
        fs.touch(path);
        fill();
        return true;
      } finally {
        tolerating(() => fs.removeFolder(path));
      }
    },
    removeInBackground: (path) => later(() => fs.remove(path)),
    syncFolderInBackground: (path) => later(() => fs.syncFolder(path)),
  };
  for (const call of ['list', 'makeFolder', 'removeFolder', 'syncFolder', 'setAccess', 'touch'])
    fs[call] = (path) => ask('onPath', call, path);
  return fs;
}

/** Ignores errors with this code, or all errors. */
function tolerating(action, code) {
  try {
    return action();
  } catch (error) {
    if (code && error.code !== code) throw error;
    return undefined;
  }
}

module.exports = { remoteFileSystem };
