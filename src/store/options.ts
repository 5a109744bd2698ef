import { CommandKey } from '../arguments/key';
import { checkArgument, checkOptions, is, rule } from '../arguments/checks';
import { isBytes } from '../document/value';
import type { CompactionPolicy } from '../storage/write/backlog';
import type { Logger } from './logger';
import { checkMigrations, type Migration } from './migrations';
import { POINT } from './point';

/** The options of a store that has no files. */
export interface MemoryOptions {
  /** By default, warnings go to `process.emitWarning`. */
  logger?: Logger;
  /** A query that takes this long is warned about. Default 500. */
  slowQueryMs?: number;
  /** Each runs once, in order, before opening returns, in a transaction that also records its name. */
  migrations?: readonly Migration[];
}

export interface OpenOptions extends MemoryOptions {
  /** `'normal'` (the default): a write is with the OS when it returns, and synced soon. `'full'`: it is synced. */
  durability?: 'normal' | 'full';
  /** The longest wait for the background sync. Default 1000. */
  syncIntervalMs?: number;
  /**
   * Compact when the journal passes both `minBytes` (1 MiB) and `ratio` (1) times the snapshot, or holds a commit
   * older than `intervalMs` (a day). `false`: only on request.
   */
  compaction?: { minBytes?: number; ratio?: number; intervalMs?: number } | false;
  /** Make the folder and its parents when absent. Default true. */
  create?: boolean;
  /** How long to wait for a live holder of the lock. Default 2000; 10000 when shared. */
  lockTimeoutMs?: number;
  /** Let several processes and threads write. Each of them must ask for it. */
  shared?: boolean;
  /** Carry out the command line's commands while this handle has the store open. Default true. */
  commands?: boolean;
  /** Take no lock, write no byte, and follow a live writer. */
  readOnly?: boolean;
  /** A passphrase or 32 bytes. An explicit `undefined` is an error, so that an unset variable cannot make a plain store. */
  encryptionKey?: string | Uint8Array;
  /** Keep replaced snapshots and journals this long. It is stored; the default is the stored value, at first 0. */
  keepHistoryMs?: number;
  /** Open the store as it was after this commit, or at this time, read-only. */
  at?: number | Date;
}

/** @internal */
export const LOCK_TIMEOUT_MS = 2000;

/** @internal */
export const SHARED_LOCK_TIMEOUT_MS = 10_000;

/** @internal */
export const KEY = rule(
  'a passphrase that is not empty, or 32 bytes',
  (value) =>
    (typeof value === 'string' && value !== '') ||
    (isBytes(value) && value.length === 32) ||
    value instanceof CommandKey,
);

const LOGGER_METHODS = ['debug', 'warn', 'error'] as const;

const MEMORY_RULES = {
  slowQueryMs: is.amount,
  migrations: is.array,
  logger: rule('an object with debug, warn or error methods', (value) => {
    const methods = LOGGER_METHODS.map((name) => (value as Record<string, unknown> | null)?.[name]);
    return methods.some(Boolean) && methods.every((method) => method === undefined || typeof method === 'function');
  }),
};

/** @internal */
export const OPEN_RULES = {
  ...MEMORY_RULES,
  durability: is.oneOf('normal', 'full'),
  syncIntervalMs: is.amount,
  compaction: is.either(is.object, is.oneOf(false)),
  create: is.boolean,
  lockTimeoutMs: is.amount,
  shared: is.boolean,
  commands: is.boolean,
  readOnly: is.boolean,
  encryptionKey: is.anything,
  keepHistoryMs: is.amount,
  at: POINT,
};

export function checkMemoryOptions(options: MemoryOptions | undefined): MemoryOptions {
  checkOptions('openMemory', options, MEMORY_RULES);
  checkMigrations(options?.migrations ?? []);
  return options ?? {};
}

export function checkOpenOptions(options: OpenOptions | undefined): OpenOptions {
  checkOptions('open', options, OPEN_RULES);
  checkKey(options, 'encryptionKey');
  if (options?.at !== undefined)
    checkArgument('readOnly', options.readOnly ?? true, rule('true along with "at"', Boolean));
  checkMigrations(options?.migrations ?? []);
  const rules = { minBytes: is.amount, ratio: is.amount, intervalMs: is.amount };
  if (options?.compaction) checkOptions('compaction', options.compaction, rules);
  return options ?? {};
}

/** @internal */
export function compactionPolicy({ compaction = {} }: OpenOptions): CompactionPolicy | false {
  if (!compaction) return false;
  const { minBytes = 1024 * 1024, ratio = 1, intervalMs = 24 * 60 * 60 * 1000 } = compaction;
  return { minBytes, ratio, intervalMs };
}

/** @internal The key under this name, if the name is there at all. */
export function checkKey<N extends string>(
  options: Partial<Record<N, unknown>> | undefined,
  name: N,
): string | Uint8Array | undefined {
  if (!options || !(name in options)) return undefined;
  checkArgument(name, options[name], KEY);
  return options[name] as string | Uint8Array;
}
