// The interface through which storage reaches the operating system.
import type { FileSystem } from './file-system';

/** Everything outside the process that storage touches. Tests inject their own. */
export interface Platform {
  fs: FileSystem;
  host: Host;
}

export interface Host {
  /** The running thread. */
  identity(): Identity;
  /** `rebooted`: a host of this name, on another boot. `unknown`: out of sight, so only its lease can tell. */
  fateOf(other: Identity): 'alive' | 'dead' | 'rebooted' | 'unknown';
  monotonicMs(): number;
  /** Blocks the thread. */
  sleep(ms: number): void;
}

/** Enough to find a thread again. The optional parts exist on Linux only. */
export interface Identity {
  host: string;
  pid: number;
  /** Node's thread id: 0 for the main thread. */
  thread: number;
  boot?: string;
  /** The pid namespace, and the time namespace, which shifts start times. */
  namespace?: string;
  /** The kernel's id of the thread, and the tick at which it started. */
  task?: number;
  started?: string;
}
