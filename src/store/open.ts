import { bestEffort } from '../errors';
import { MemoryLog } from '../storage/memory-log';
import { DiskLog, type DiskOptions } from '../storage/disk-log';
import { quotePath } from '../storage/errors';
import { Folder } from '../storage/folder';
import { Keyring } from '../storage/format/keyring';
import type { Inbox } from '../storage/lock/lock';
import { nodePlatform } from '../storage/platform/node-platform';
import type { Platform } from '../storage/platform/platform';
import { runAsync, runSync, type Task } from '../storage/platform/task';
import { ReadOnlyLog } from '../storage/read-only-log';
import type { CommandServer } from './commands/serve';
import { Engine } from './engine/engine';
import { guardAgainstUnknown, migrate } from './migrations';
import { LiveMemory } from './engine/live-memory';
import {
  checkMemoryOptions,
  checkOpenOptions,
  compactionPolicy,
  LOCK_TIMEOUT_MS,
  SHARED_LOCK_TIMEOUT_MS,
  type MemoryOptions,
  type OpenOptions,
} from './options';
import { poll } from './engine/poll';
import { StoreLogger } from './logger';
import { Store } from './store';
import type { FileUrl } from '../arguments/file-url';
import { folderPath } from './folder-path';

/**
 * Opens the store in a folder, yielding to the event loop while it loads.
 * Rejects with `LOCKED`, `NOT_A_STORE`, `CORRUPT`, `NEWER_FORMAT`, `WRONG_KEY`, `IO_ERROR` or `INVALID_ARGUMENT`.
 *
 * @example
 * ```ts
 * import { open } from 'daybookdb';
 *
 * const db = await open('./data');
 * db.kv.increment('starts'); // => 1
 * await db.close();
 * ```
 */
export function open(dir: string | FileUrl, options?: OpenOptions): Promise<Store> {
  return runAsync(nodePlatform.host, openOn(nodePlatform, dir, options, false));
}

/**
 * Like {@link open}, but blocks until the store is loaded.
 *
 * @example
 * ```ts
 * import { openSync } from 'daybookdb';
 *
 * const db = openSync('./data', { durability: 'full' });
 * db.kv.set('prefix', '!');
 * ```
 */
export function openSync(dir: string | FileUrl, options?: OpenOptions): Store {
  return runSync(openOn(nodePlatform, dir, options, true));
}

/**
 * Returns an empty store with the same calls and no files.
 *
 * @example
 * ```ts
 * import { openMemory } from 'daybookdb';
 *
 * const db = openMemory();
 * db.collections(); // => []
 * ```
 */
export function openMemory(options?: MemoryOptions): Store {
  const checked = checkMemoryOptions(options);
  const logger = new StoreLogger(checked);
  return start(new Engine(nodePlatform.host, new LiveMemory(logger), new MemoryLog(), logger), nodePlatform, checked);
}

/** @internal */
export function* openOn(
  platform: Platform,
  dir: string | FileUrl,
  given: OpenOptions | undefined,
  blocking: boolean,
): Task<Store> {
  const dirPath = folderPath('dir', dir);
  const options = checkOpenOptions(given);
  const logger = new StoreLogger(options);
  const memory = new LiveMemory(logger);
  if (dir === ':memory:')
    logger.warn(
      'MEMORY_AS_FOLDER',
      `":memory:" is taken for the folder ${quotePath(dirPath)}. For a store with no files, use openMemory().`,
    );
  const folder = new Folder(platform, dirPath, new Keyring(options.encryptionKey));
  if (options.readOnly || options.at !== undefined) {
    const log = yield* ReadOnlyLog.open(folder, memory, options.at);
    if (log.recovery) {
      const { bytes, file, line } = log.recovery;
      const note = log.noteOnTail();
      const what = note ? 'damaged writes' : 'an unfinished write';
      logger.warn(
        'JOURNAL_CUT',
        `${bytes} bytes from line ${line} of ${quotePath(file)} are ${what}, and were not read.${note}`,
      );
    }
    // The past is shown as it was, whatever has been migrated since.
    return start(
      new Engine(platform.host, memory, log, logger),
      platform,
      options.at === undefined ? { migrations: options.migrations } : {},
    );
  }
  const commands = options.commands === false ? undefined : serveCommands(folder);
  const log = yield* DiskLog.open(folder, memory, {
    ...diskOptions(options, blocking, logger, () => engine),
    inbox: commands?.inbox,
  });
  const engine: Engine = new Engine(platform.host, memory, log, logger);
  const store = start(engine, platform, options);
  commands?.begin(store, engine);
  return store;
}

/** Commands wait until `begin` is given the open store. What carries them out is loaded at the first. */
function serveCommands(folder: Folder): { inbox: Inbox; begin(db: Store, engine: Engine): void } {
  let opened: { db: Store; engine: Engine } | undefined;
  let server: CommandServer | undefined;
  const inbox: Inbox = (lock) => {
    if (!opened) return;
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded at its first use
    const serve = require('./commands/serve') as typeof import('./commands/serve');
    server ??= new serve.CommandServer(opened.db, opened.engine, folder, lock);
    server.look();
  };
  return {
    inbox,
    begin(db, engine) {
      opened = { db, engine };
    },
  };
}

/** @internal Makes the store for an engine whose log is loaded, and migrates it. If that fails, the log is closed. */
export function start(engine: Engine, platform: Platform, { migrations = [], keepHistoryMs }: OpenOptions): Store {
  const store = new Store(engine, platform);
  try {
    guardAgainstUnknown(engine, migrations);
    if (keepHistoryMs !== undefined && engine.vetoes.isEmpty) {
      engine.write(
        () => engine.state.keepHistoryMs === keepHistoryMs || engine.apply(['setting', 'keepHistoryMs', keepHistoryMs]),
      );
    }
    migrate(engine, store, migrations);
  } catch (error) {
    engine.shut();
    bestEffort(() => engine.log.closeNow());
    throw error;
  }
  // A log across a network looks for commits by itself.
  if (engine.log.sharing && !engine.log.network) poll(engine);
  return store;
}

function diskOptions(options: OpenOptions, blocking: boolean, logger: StoreLogger, engine: () => Engine): DiskOptions {
  return {
    create: options.create ?? true,
    shared: options.shared ?? false,
    durability: options.durability ?? 'normal',
    syncIntervalMs: options.syncIntervalMs ?? 1000,
    compaction: compactionPolicy(options),
    lock: { timeoutMs: options.lockTimeoutMs ?? (options.shared ? SHARED_LOCK_TIMEOUT_MS : LOCK_TIMEOUT_MS), blocking },
    keepHistoryMs: options.keepHistoryMs,
    warn: logger.warn,
    holdingWarnings: (action) => logger.holding(action),
    isInTransaction: () => engine().transaction !== undefined,
    removeExpired: () => engine().removeAllExpired(),
  };
}
