const { namesOn, systemError } = require('./names');

function statsOf({ names, cached, number, version, isPendingDeletion, hasLostName }) {
  const nlink = isPendingDeletion || hasLostName ? 0 : 1;
  const isDirectory = () => names !== undefined;
  return {
    size: cached.length,
    mtimeMs: version,
    dev: 1,
    ino: number,
    nlink,
    mode: 0o700,
    uid: 0,
    gid: 0,
    isDirectory,
  };
}

/**
 * The store's `FileSystem` over a simulated disk. `before(call)` runs ahead of every call, and may return a fault:
 * an error's code, or `SHORT` for a write that takes only some bytes. `later(action)` is a promise of background work.
 */
function simulatedFileSystem(disk, { random, before, later }) {
  const names = namesOn(disk);
  const { existing, make } = names;
  const releases = new Set();

  function enter(call, path) {
    const fault = before(call);
    if (fault) throw systemError(fault, path);
  }

  function fileOf(inode, path, writable) {
    const release = hold(inode);
    let backgroundSyncs = 0;
    let closed = false;
    let filledUp = false;
    const usable = (writes) => {
      if (closed || (writes && !writable)) throw systemError('EBADF', path);
    };
    const sync = (covered, failuresBefore = inode.failures) => {
      // Syncs that overlap wait for the same pages, so they fail together.
      const fault = before('sync') ?? (inode.failures > failuresBefore ? 'EIO' : undefined);
      if (!fault) return inode.sync(covered);
      inode.dropWrites(random);
      throw systemError(fault, path);
    };
    return {
      read(into, position) {
        usable(false);
        enter('read', path);
        return position < inode.cached.length ? inode.cached.copy(into, 0, position) : 0;
      },
      write(bytes, length, position) {
        usable(true);
        const fault = before('write') ?? (filledUp ? 'ENOSPC' : undefined);
        filledUp = fault === 'SHORT' && random.chance(0.7);
        if (fault && fault !== 'SHORT') throw systemError(fault, path);
        const room = disk.freeBytes + inode.cached.length - position;
        if (room <= 0) throw systemError('ENOSPC', path);
        const count = Math.min(room, fault ? Math.max(1, random.below(length)) : length);
        inode.change({ at: position, bytes: Buffer.from(bytes.subarray(0, count)) });
        return count;
      },
      stat() {
        usable(false);
        enter('size', path);
        return statsOf(inode);
      },
      truncate(size) {
        usable(true);
        enter('truncate', path);
        inode.change({ size });
      },
      sync() {
        usable(true);
        sync(inode.changes);
      },
      async syncInBackground() {
        usable(true);
        const covered = [...inode.changes];
        const { failures } = inode;
        backgroundSyncs++;
        await later(() => {
          if (--backgroundSyncs === 0 && closed) release();
          sync(covered, failures);
        });
      },
      close() {
        closed = true;
        if (backgroundSyncs === 0) release();
      },
    };
  }

  /** Counts a handle as open, and returns how to close it. */
  function hold(inode) {
    const release = () => {
      releases.delete(release) && names.release(inode);
    };
    inode.handles++;
    releases.add(release);
    return release;
  }

  /** The first step of a rename on Windows. The second moves what was opened, wherever it is by then. */
  function openToRename(from) {
    const inode = existing(from);
    const release = hold(inode);
    const renameTo = (to) => {
      try {
        enter('rename', from);
        names.move(inode, to);
      } finally {
        release();
      }
    };
    return { renameTo };
  }

  const onPath = {
    open: (path, mode) => fileOf(mode === 'create' ? make(path, false) : existing(path), path, mode !== 'read'),
    stat: (path) => names.find(path) && statsOf(names.find(path)),
    space: () => ({ freeBytes: disk.freeBytes, totalBytes: disk.capacity }),
    list: (path) => [...existing(path).names.keys()],
    // With no other process to come between them, the two steps are as good as one.
    rename: (from, to) => names.move(existing(from), to),
    openToRename,
    remove: names.remove,
    makeFolder: (path) => {
      make(path, true);
    },
    removeFolder(path) {
      if (existing(path).names.size > 0) throw systemError('ENOTEMPTY', path);
      names.remove(path);
    },
    syncFolder: (path) => disk.syncFolder(existing(path)),
    setAccess: (path) => {
      existing(path);
    },
    touch: (path) => {
      existing(path).version++;
    },
    claim(path, fill) {
      if (names.find(path)) return false;
      const folder = make(path, true);
      try {
        fill();
        return true;
      } finally {
        if (folder.names.size === 0 && disk.find(path) === folder) names.remove(path);
      }
    },
  };
  const fs = {
    /** As the end of the process does. */
    closeAll: () => releases.forEach((release) => release()),
    removeInBackground: (path) => later(() => fs.remove(path)),
    syncFolderInBackground: (path) => later(() => fs.syncFolder(path)),
  };
  for (const call in onPath)
    fs[call] = (path, argument) => {
      enter(call, path);
      return onPath[call](path, argument);
    };
  return fs;
}

module.exports = { simulatedFileSystem };
