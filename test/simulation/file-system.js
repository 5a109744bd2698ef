/** Without a stack, which would cost more than the rest of a call. */
function systemError(code, path) {
  return Object.assign(Object.create(Error.prototype), { code, message: `${code}: ${path}` });
}

function statsOf({ names, cached, number }) {
  const isDirectory = () => names !== undefined;
  return { size: cached.length, mtimeMs: 0, dev: 1, ino: number, mode: 0o700, uid: 0, gid: 0, isDirectory };
}

/**
 * The store's `FileSystem` over a simulated disk. `before(call)` runs ahead of every call, and may return a fault:
 * an error's code, or `SHORT` for a write that takes only some bytes. `later(action)` is a promise of background work.
 */
function simulatedFileSystem(disk, { random, before, later }) {
  function enter(call, path) {
    const fault = before(call);
    if (fault) throw systemError(fault, path);
  }

  function existing(path) {
    const inode = disk.find(path);
    if (!inode) throw systemError('ENOENT', path);
    return inode;
  }

  function placeOf(path) {
    const slash = path.lastIndexOf('/');
    return [existing(path.slice(0, slash)), path.slice(slash + 1)];
  }

  function make(path, isFolder) {
    if (disk.find(path)) throw systemError('EEXIST', path);
    return disk.make(...placeOf(path), isFolder);
  }

  function drop(path) {
    if (disk.find(path)) disk.unlink(...placeOf(path));
  }

  function fileOf(inode, path, writable) {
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
        const count = fault ? Math.max(1, random.below(length)) : length;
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
        await later(() => sync(covered, failures));
      },
      close: () => void (closed = true),
    };
  }

  const onPath = {
    open: (path, mode) => fileOf(mode === 'create' ? make(path, false) : existing(path), path, mode !== 'read'),
    stat: (path) => disk.find(path) && statsOf(disk.find(path)),
    list: (path) => [...existing(path).names.keys()],
    rename(from, to) {
      const [inode, target, [folder, name]] = [existing(from), placeOf(to), placeOf(from)];
      if (disk.find(to)?.names?.size) throw systemError('ENOTEMPTY', to);
      folder.names.delete(name);
      disk.link(inode, ...target);
    },
    remove: drop,
    makeFolder: (path) => void make(path, true),
    removeFolder(path) {
      if (existing(path).names.size > 0) throw systemError('ENOTEMPTY', path);
      drop(path);
    },
    syncFolder: (path) => disk.syncFolder(existing(path)),
    setAccess: (path) => void existing(path),
    touch: (path) => void existing(path),
    claim(path, fill) {
      if (disk.find(path)) return false;
      const folder = make(path, true);
      try {
        fill();
        return true;
      } finally {
        if (folder.names.size === 0 && disk.find(path) === folder) drop(path);
      }
    },
  };
  const fs = {
    removeInBackground: (path) => later(() => fs.remove(path)),
    syncFolderInBackground: (path) => later(() => fs.syncFolder(path)),
  };
  for (const call in onPath) fs[call] = (path, argument) => (enter(call, path), onPath[call](path, argument));
  return fs;
}

module.exports = { simulatedFileSystem };
