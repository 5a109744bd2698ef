import type { Folder } from '../folder';
import type { Lock, LockOptions } from '../lock/lock';
import type { Memory } from '../memory';
import type { Follower } from '../read/follower';
import type { LogStatus } from '../status';
import type { Journal } from './journal';
import type { Warn } from '../../warnings';

/** A store that is loaded, with its newest journal open for writing. */
export interface OpenStore {
  folder: Folder;
  lock: Lock;
  journal: Journal;
  follower: Follower;
  memory: Memory;
  status: LogStatus;
}

export interface WriterOptions {
  shared: boolean;
  lock: LockOptions;
  warn: Warn;
  /** Keeps warnings back until `action` ends. A logger may write to the store, which must not happen halfway through. */
  holdingWarnings: <T>(action: () => T) => T;
}
