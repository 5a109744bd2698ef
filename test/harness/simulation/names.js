// What each kind of disk allows to be done to names. Windows differs from POSIX in these ways:
// - A deleted file keeps its name until its last handle is closed. Meanwhile it is listed, it keeps its folder from
//   being removed, and every other use of the name gives EPERM.
// - A rename replaces neither a folder nor an open file, and moves no folder that has something open in it.
// - A rename takes two steps: see `openToRename` in `file-system.js`.
const { FOLDER_BYTES } = require('./disk');

/** Without a stack, which would cost more than the rest of a call. */
function systemError(code, path) {
  return Object.assign(Object.create(Error.prototype), { code, message: `${code}: ${path}` });
}

function hasOpenContent({ names }) {
  return names !== undefined && [...names.values()].some((child) => child.handles > 0 || hasOpenContent(child));
}

function namesOn(disk) {
  const isWindows = disk.kind === 'windows';

  function find(path) {
    const inode = disk.find(path);
    if (inode?.isPendingDeletion) throw systemError('EPERM', path);
    return inode;
  }

  function existing(path) {
    const inode = find(path);
    if (!inode) throw systemError('ENOENT', path);
    return inode;
  }

  function placeOf(path) {
    const slash = path.lastIndexOf('/');
    const folder = existing(path.slice(0, slash));
    if (!folder.names) throw systemError(isWindows ? 'ENOENT' : 'ENOTDIR', path);
    return [folder, path.slice(slash + 1)];
  }

  function make(path, isFolder) {
    if (find(path)) throw systemError('EEXIST', path);
    const place = placeOf(path);
    if (isFolder && disk.freeBytes < FOLDER_BYTES) throw systemError('ENOSPC', path);
    return disk.make(...place, isFolder);
  }

  function move(inode, to) {
    const [source, target, replaced] = [disk.placeOf(inode), placeOf(to), find(to)];
    if (replaced === inode) return;
    if (isWindows) {
      const isBusy = inode.isPendingDeletion || hasOpenContent(inode) || replaced?.handles > 0;
      if (isBusy || replaced?.names) throw systemError('EPERM', to);
    }
    if (replaced?.names?.size) throw systemError('ENOTEMPTY', to);
    source[0].names.delete(source[1]);
    disk.link(inode, ...target);
  }

  /** Removes a file or a tree, if there is one. */
  function remove(path) {
    const inode = find(path);
    if (!inode) return;
    if (isWindows) {
      for (const name of [...(inode.names?.keys() ?? [])]) remove(`${path}/${name}`);
      if (inode.names?.size) throw systemError('ENOTEMPTY', path);
      inode.isPendingDeletion = inode.handles > 0;
    }
    if (!inode.isPendingDeletion) disk.unlink(...placeOf(path));
  }

  /** Notes that a handle was closed. */
  function release(inode) {
    if (--inode.handles === 0 && inode.isPendingDeletion) disk.unlinkAnywhere(inode);
  }

  return { find, existing, make, move, remove, release };
}

module.exports = { namesOn, systemError };
