/** All that the store asks of a file system. Calls fail as Node's do, with an error that has a `code`. */
export interface FileSystem {
  /** `create` makes a new file with mode 0600, and fails if there is one. */
  open(path: string, mode: 'read' | 'write' | 'create'): File;
  /** `undefined` when nothing is there. */
  stat(path: string): FileStats | undefined;
  /** `undefined` on a file system that does not tell. */
  space(path: string): DiskSpace | undefined;
  list(folder: string): string[];
  /** Replaces a file or an empty folder at `to`. */
  rename(from: string, to: string): void;
  /** Removes a file or a whole tree; does nothing when it is absent. */
  remove(path: string): void;
  removeInBackground(path: string): Promise<void>;
  /** Makes one folder, with mode 0700. */
  makeFolder(path: string): void;
  /** Fails unless the folder is empty. */
  removeFolder(path: string): void;
  syncFolder(path: string): void;
  syncFolderInBackground(path: string): Promise<void>;
  /** Sets the mode, and the owner as far as this process may. */
  setAccess(path: string, access: Access): void;
  /** Changes the time of last modification. */
  touch(path: string): void;
  /**
   * Makes a folder, which of any number of rivals only one can, and has `fill` put something in it. Returns false if
   * the folder is there already. If it is left empty, it is removed again.
   */
  claim(path: string, fill: () => void): boolean;
}

export interface File {
  /** Fills `into` as far as the file goes, and returns the count. */
  read(into: Buffer, position: number): number;
  /** Returns how many bytes it wrote, which may be too few. */
  write(bytes: Buffer, length: number, position: number): number;
  stat(): FileStats;
  truncate(size: number): void;
  sync(): void;
  syncInBackground(): Promise<void>;
  /** Never throws, and is safe to repeat or to call during a background sync. */
  close(): void;
}

export interface DiskSpace {
  /** What this process may still write. */
  freeBytes: number;
  totalBytes: number;
}

export interface Access {
  mode: number;
  uid: number;
  gid: number;
}

export interface FileStats extends Access {
  size: number;
  mtimeMs: number;
  dev: number;
  ino: number;
  /** How many names it has: none for an open file that has been deleted. */
  nlink: number;
  isDirectory(): boolean;
}
