const NOTHING = Buffer.alloc(0);
/** A folder takes space, so a full disk refuses a new one. An empty file takes none. */
const FOLDER_BYTES = 64;
const DISK_KINDS = ['posix', 'windows'];

/** A file or a folder, both as the cache shows it and as the disk has it. Buffers are never changed in place. */
class Inode {
  cached = NOTHING;
  stored = NOTHING;
  /** Writes `{ at, bytes }` and truncations `{ size }` that no sync has covered. */
  changes = [];
  /** Whether a power cut has ever changed what this file reads as. */
  torn = false;
  /** How many of its syncs have failed. */
  failures = 0;
  /** Where the disk has it. Having one place is what makes a rename atomic. */
  home;
  /** Stands for the time of last modification, of which only changes matter. */
  version = 0;
  /** How often it is open, and whether it has been deleted but keeps its name until it is closed. */
  handles = 0;
  isPendingDeletion = false;
  hasLostName = false;

  constructor(number, isFolder) {
    this.number = number;
    this.names = isFolder ? new Map() : undefined;
    this.storedNames = isFolder ? new Map() : undefined;
  }

  change(change) {
    this.cached = applied(this.cached, change);
    this.changes.push(change);
    this.version++;
  }

  /** Stores the changes that were waiting when the sync began. */
  sync(covered) {
    for (const change of this.changes) if (covered.includes(change)) this.stored = applied(this.stored, change);
    this.changes = this.changes.filter((change) => !covered.includes(change));
  }

  /** As Linux does after a failed sync: the bytes can still be read, but no later sync writes them. */
  dropWrites(random) {
    this.failures++;
    this.changes = this.changes.filter((change) => !change.bytes || random.chance(0.3));
  }
}

function resized(bytes, size) {
  return size <= bytes.length ? bytes.subarray(0, size) : Buffer.concat([bytes], size);
}

function applied(before, { at, bytes, size }) {
  if (!bytes) return resized(before, size);
  const after = Buffer.concat([before], Math.max(before.length, at + bytes.length));
  after.set(bytes, at);
  return after;
}

/** What a power cut leaves of a file: any of its truncations, any pieces of its writes, and NULs for the others. */
function remains({ stored, changes }, random, odds) {
  let left = stored;
  for (const change of changes) {
    if (!change.bytes) {
      if (random.chance(odds)) left = applied(left, change);
      continue;
    }
    const { at, bytes } = change;
    for (let start = 0, end; start < bytes.length; start = end) {
      end = random.chance(0.5) ? bytes.length : start + 1 + random.below(bytes.length - start);
      if (random.chance(odds)) left = applied(left, { at: at + start, bytes: bytes.subarray(start, end) });
      else if (random.chance(0.3)) left = resized(left, Math.max(left.length, at + end));
    }
  }
  return left;
}

function settle(inode, folder, name) {
  inode.home?.folder.storedNames.delete(inode.home.name);
  inode.home = folder && { folder, name };
  if (!folder) return;
  const displaced = folder.storedNames.get(name);
  if (displaced) displaced.home = undefined;
  folder.storedNames.set(name, inode);
}

function bytesOf({ names, cached }) {
  return names ? [...names.values()].reduce((sum, child) => sum + bytesOf(child), FOLDER_BYTES) : cached.length;
}

/** A disk and its cache. It promises only what a sync has covered. */
class Disk {
  root = new Inode(1, true);
  #inodes = 1;
  /** New names, renames and removals that no sync has covered. A removal has no folder. */
  #moves = [];
  /** In bytes. */
  capacity = Infinity;

  /** `kind` is one of `DISK_KINDS`, and chooses the rules for names in `names.js`. */
  constructor(kind = 'posix') {
    this.kind = kind;
  }

  get usedBytes() {
    return bytesOf(this.root);
  }

  get freeBytes() {
    return this.capacity === Infinity ? Infinity : Math.max(0, this.capacity - this.usedBytes);
  }

  make(folder, name, isFolder) {
    const inode = new Inode(++this.#inodes, isFolder);
    this.link(inode, folder, name);
    return inode;
  }

  link(inode, folder, name) {
    if (folder.names.has(name)) folder.names.get(name).hasLostName = true;
    folder.names.set(name, inode);
    this.#moves.push({ inode, folder, name });
  }

  unlink(folder, name) {
    const inode = folder.names.get(name);
    for (const child of [...(inode.names?.keys() ?? [])]) this.unlink(inode, child);
    folder.names.delete(name);
    inode.hasLostName = true;
    this.#moves.push({ inode });
  }

  unlinkAnywhere(inode) {
    const place = this.placeOf(inode);
    if (place) this.unlink(...place);
  }

  /** The folder that has an inode now, and its name there. */
  placeOf(inode, folder = this.root) {
    for (const [name, child] of folder.names) {
      const place = child === inode ? [folder, name] : child.names && this.placeOf(inode, child);
      if (place) return place;
    }
    return undefined;
  }

  /** Vouches for this folder's names alone: what has left it may not have arrived anywhere. */
  syncFolder(folder) {
    for (const inode of [...folder.storedNames.values()]) settle(inode);
    for (const [name, inode] of folder.names) settle(inode, folder, name);
    this.#moves = this.#moves.filter((move) => move.folder !== folder && move.inode.home?.folder !== folder);
  }

  /** An independent copy, cache and all, in which nothing is open: what killed processes leave. */
  copy() {
    const copies = new Map();
    const copyOf = (inode) => {
      if (!inode || copies.has(inode)) return copies.get(inode);
      const copy = new Inode(inode.number, inode.names !== undefined);
      copies.set(inode, copy);
      copy.cached = inode.cached;
      copy.stored = inode.stored;
      copy.torn = inode.torn;
      copy.version = inode.version;
      copy.changes = [...inode.changes];
      copy.home = inode.home && { folder: copyOf(inode.home.folder), name: inode.home.name };
      inode.names?.forEach((child, name) => copy.names.set(name, copyOf(child)));
      inode.storedNames?.forEach((child, name) => copy.storedNames.set(name, copyOf(child)));
      return copy;
    };
    const disk = new Disk(this.kind);
    disk.capacity = this.capacity;
    disk.root = copyOf(this.root);
    disk.#inodes = this.#inodes;
    disk.#moves = this.#moves.map(({ inode, folder, name }) => ({
      inode: copyOf(inode),
      folder: copyOf(folder),
      name,
    }));
    for (const [inode, copy] of copies) if (inode.isPendingDeletion) disk.unlinkAnywhere(copy);
    return disk;
  }

  /** Keeps or forgets each unsynced change by itself, so that a later one may outlast an earlier one. */
  cutPower(random) {
    const [nameOdds, byteOdds] = [random.pick([0, 0.3, 0.5, 0.8, 1]), random.pick([0, 0.3, 0.5, 0.8, 1])];
    for (const { inode, folder, name } of this.#moves) if (random.chance(nameOdds)) settle(inode, folder, name);
    this.#moves = [];
    const reload = (inode) => {
      if (inode.names) {
        inode.names = new Map(inode.storedNames);
        return inode.names.forEach(reload);
      }
      inode.stored = remains(inode, random, byteOdds);
      inode.torn ||= !inode.stored.equals(inode.cached);
      inode.cached = inode.stored;
      inode.changes = [];
    };
    reload(this.root);
    return this;
  }

  /** The inode at an absolute path, as the cache has it. */
  find(path) {
    let inode = this.root;
    for (const name of path.split('/')) if (name !== '') inode = inode?.names?.get(name);
    return inode;
  }
}

module.exports = { Disk, DISK_KINDS, FOLDER_BYTES };
