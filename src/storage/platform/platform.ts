// The interface through which storage reaches the operating system.
import type { FileSystem } from './file-system';

/** Everything outside the process that storage touches. Tests inject their own. */
export interface Platform {
  fs: FileSystem;
  host: Host;
}

export type Cancel = () => void;

export interface Host {
  /** The running thread. */
  identity(): Identity;
  /**
   * `rebooted`: a host of this name, on another boot. `unknown`: out of sight, so only its heartbeat can tell.
   * `absent`: a host of this name has no such process, though one could be hidden in another container.
   */
  fateOf(other: Identity): 'alive' | 'dead' | 'rebooted' | 'absent' | 'unknown';
  /** Milliseconds since 1970. It can be set back, unlike `monotonicMs`. */
  nowMs(): number;
  monotonicMs(): number;
  /** Runs `action` once, after a delay. By default the timer does not keep the process alive. */
  after(ms: number, action: () => void, keepsProcessAlive?: boolean): Cancel;
  /** Runs `action` on the next turn of the event loop. */
  soon(action: () => void): void;
  /** Runs `action` as the process exits. Unless `isLast`, some exit listener of the application is still to run. */
  onExit(action: (isLast: boolean) => void): Cancel;
  /** Whether the process is running its exit listeners. */
  isExiting(): boolean;
  /** Blocks the thread. */
  sleep(ms: number): void;
}

/** Enough to find a thread again. All after `origin` exist on Linux only, and only where /proc can be read. */
export interface Identity {
  host: string;
  pid: number;
  /** Node's thread id: 0 for the main thread. */
  thread: number;
  /** When the thread began, by its own clock. It tells this thread from an earlier one with the same numbers. */
  origin?: number;
  boot?: string;
  /** The pid namespace, and the time namespace, which shifts start times. */
  namespace?: string;
  /** The kernel's id of the thread, and the tick at which it started. */
  task?: number;
  started?: string;
}
