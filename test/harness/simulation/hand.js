const { simulatedFileSystem } = require('./file-system');

/** Another program, such as git or rm, at work in a store's folder. It syncs what it does, and meets no fault. */
class Hand {
  #fs;
  #disk;
  #dir;
  #random;

  constructor({ process: { disk }, dir, random }) {
    this.#fs = simulatedFileSystem(disk, { random, before: () => undefined });
    [this.#disk, this.#dir, this.#random] = [disk, dir, random];
  }

  /** The bytes of each data file, by name. */
  copy() {
    const files = [...this.#disk.find(this.#dir).names].filter(([name]) => name.endsWith('.jsonl'));
    return new Map(files.map(([name, inode]) => [name, inode.cached]));
  }

  /** Puts a new file under a name. */
  replace(name, bytes) {
    const path = `${this.#dir}/${name}`;
    // On Windows an open file can be moved away, while deleting it would not free its name.
    if (this.#disk.find(path)) this.#moveAway(path);
    this.#edit(path, 'create', (file) => file.write(bytes, bytes.length, 0));
  }

  truncate(name) {
    this.#edit(`${this.#dir}/${name}`, 'write', (file) => file.truncate(this.#random.below(file.stat().size)));
  }

  delete(name) {
    this.#fs.remove(`${this.#dir}/${name}`);
    this.#fs.syncFolder(this.#dir);
  }

  /** Empties the lock folder, or takes only the files with one ending. */
  takeLock(ending = '') {
    const lock = `${this.#dir}/daybookdb.lock`;
    for (const name of this.#fs.list(lock)) if (name.endsWith(ending)) this.#moveAway(`${lock}/${name}`);
  }

  #moveAway(path) {
    this.#fs.rename(path, `/moved-${this.#random.below(2 ** 32)}`);
  }

  #edit(path, mode, change) {
    const file = this.#fs.open(path, mode);
    change(file);
    file.sync();
    file.close();
    this.#fs.syncFolder(this.#dir);
  }
}

module.exports = { Hand };
