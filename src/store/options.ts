import { checkOptions, is, rule } from '../document/arguments';
import { checkMigrations, type Migration } from './migrations';

/** `console` and pino both fit. Each method gets one string. */
export interface Logger {
  debug?(message: string): void;
  warn?(message: string): void;
  error?(message: string): void;
}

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
  /** How long to wait for a live holder of the lock. Default 2000. */
  lockTimeoutMs?: number;
}

const LOGGER_METHODS = ['debug', 'warn', 'error'] as const;

const MEMORY_RULES = {
  slowQueryMs: is.amount,
  migrations: is.array,
  logger: rule('an object with debug, warn or error methods', (value) => {
    const methods = LOGGER_METHODS.map((name) => (value as Record<string, unknown> | null)?.[name]);
    return methods.some(Boolean) && methods.every((method) => method === undefined || typeof method === 'function');
  }),
};

const OPEN_RULES = {
  ...MEMORY_RULES,
  durability: is.oneOf('normal', 'full'),
  syncIntervalMs: is.amount,
  compaction: is.either(is.object, is.oneOf(false)),
  create: is.boolean,
  lockTimeoutMs: is.amount,
};

export function checkMemoryOptions(options: MemoryOptions | undefined): MemoryOptions {
  checkOptions('openMemory', options, MEMORY_RULES);
  checkMigrations(options?.migrations ?? []);
  return options ?? {};
}

export function checkOpenOptions(options: OpenOptions | undefined): OpenOptions {
  checkOptions('open', options, OPEN_RULES);
  checkMigrations(options?.migrations ?? []);
  const rules = { minBytes: is.amount, ratio: is.amount, intervalMs: is.amount };
  if (options?.compaction) checkOptions('compaction', options.compaction, rules);
  return options ?? {};
}
