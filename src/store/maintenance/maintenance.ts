// `compact`, `restore` and `rekey`: the calls that work on a folder instead of an open store.
import { ANY_MIGRATION } from '../../arguments/any-migration';
import { checkArgument, checkOptions, is } from '../../arguments/checks';
import { codeOf, DaybookError } from '../../errors';
import { writeOver } from '../../storage/install/backup';
import { runInstall } from '../../storage/install/install';
import { Folder } from '../../storage/folder';
import { Keyring } from '../../storage/format/keyring';
import type { Snapshot } from '../../storage/format/block';
import { askOwner } from '../../storage/lock/requests';
import { nodePlatform } from '../../storage/platform/node-platform';
import type { Platform } from '../../storage/platform/platform';
import { runAsync, type Task } from '../../storage/platform/task';
import { ReadOnlyLog } from '../../storage/read-only-log';
import { warningOfCuts } from '../../storage/read/cut-commits';
import { rekeyFolder } from '../../storage/install/rekey';
import type { CompactResult } from '../../storage/results';
import { withRoom } from '../../storage/write/free-space';
import type { AskOptions } from '../commands/ask';
import { LiveMemory } from '../engine/live-memory';
import { State } from '../engine/state';
import { StoreLogger } from '../logger';
import { open } from '../open';
import { checkKey, checkOpenOptions, KEY, LOCK_TIMEOUT_MS, SHARED_LOCK_TIMEOUT_MS, type OpenOptions } from '../options';
import { POINT } from '../point';
import type { FileUrl } from '../../arguments/file-url';
import { folderPath } from '../folder-path';

export type CompactOptions = Pick<OpenOptions, 'encryptionKey' | 'lockTimeoutMs' | 'logger'> & {
  /** Also erase the history that `keepHistoryMs` keeps. */
  dropHistory?: boolean;
};

export type RestoreOptions = Pick<OpenOptions, 'at' | 'encryptionKey' | 'lockTimeoutMs'>;

export interface RestoreResult {
  /** The last commit in the restored store. */
  seq: number;
  /** Where the store that was in the target has been set aside. It opens like any other, and is yours to delete. */
  replaced: string | undefined;
}

/** Leave a key out, or pass `null`, for a plain store. `undefined` is refused, so that an unset variable decrypts nothing. */
export interface RekeyOptions {
  from?: string | Uint8Array | null;
  to?: string | Uint8Array | null;
  lockTimeoutMs?: number;
}

/**
 * Compacts the store in a folder, and resolves to the bytes before and after. A live owner is asked to do it, and a
 * shared store is joined. Rejects with `LOCKED` if the owner gives no sign for `lockTimeoutMs` (10 s), or as `open` does.
 *
 * @example
 * ```ts
 * import { compact } from 'daybookdb';
 *
 * const { bytesBefore, bytesAfter } = await compact('./data');
 * ```
 */
export async function compact(dir: string | FileUrl, options?: CompactOptions): Promise<CompactResult> {
  const dirPath = folderPath('dir', dir);
  const anything = is.anything;
  checkOptions('compact', options, {
    encryptionKey: anything,
    lockTimeoutMs: anything,
    logger: anything,
    dropHistory: is.boolean,
  });
  const { dropHistory, ...opening } = options ?? {};
  const { encryptionKey, lockTimeoutMs: timeoutMs = SHARED_LOCK_TIMEOUT_MS } = checkOpenOptions(opening);
  const folder = new Folder(nodePlatform, dirPath, new Keyring(encryptionKey));
  const ask = (asking: () => Task<CompactResult | undefined>): Promise<CompactResult | undefined> =>
    runAsync(folder.host, withRoom(folder, 'compact', { blank: () => new State() }, asking));
  const byCommand = (): Task<CompactResult | undefined> =>
    sendCompact(folder, dropHistory, { encryptionKey, timeoutMs });
  // Every release answers a plain request, but would take no notice of `dropHistory` in one.
  const answer = await ask(dropHistory ? byCommand : () => askLiveOwner(folder, timeoutMs));
  if (answer) return answer;
  try {
    return await joinAndCompact(dirPath, opening, dropHistory);
  } catch (error) {
    // A process that shares the store has it whole in memory, and so can replace damaged files.
    const mended = codeOf(error) === 'CORRUPT' && (await ask(byCommand));
    if (mended) return mended;
    throw error;
  }
}

function* sendCompact(
  folder: Folder,
  dropHistory: boolean | undefined,
  options: AskOptions,
): Task<CompactResult | undefined> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded at its first use
  const { askOwnerOf } = require('../commands/ask') as typeof import('../commands/ask');
  const outcome = yield* askOwnerOf(folder, { type: 'compact', dropHistory }, options);
  return outcome?.result;
}

async function joinAndCompact(dir: string, options: OpenOptions, dropHistory?: boolean): Promise<CompactResult> {
  const db = await open(dir, {
    ...options,
    shared: true,
    create: false,
    compaction: false,
    commands: false,
    migrations: ANY_MIGRATION,
  });
  try {
    return await db.compact({ dropHistory });
  } finally {
    await db.close();
  }
}

/**
 * Makes `dir` hold the content of the store `from`, as it is or as it was `at` a point, in one step. The two may be
 * the same folder. Rejects with `LOCKED` while `dir` is open, `NOT_FOUND` for a point that is not kept, or as `open` does.
 *
 * @example
 * ```ts
 * import { restore } from 'daybookdb';
 *
 * await db.backup('./backups/monday');
 * const { replaced } = await restore('./backups/monday', './data'); // `replaced` is where the old store went.
 * ```
 */
export function restore(
  from: string | FileUrl,
  dir: string | FileUrl,
  options?: RestoreOptions,
): Promise<RestoreResult> {
  return runInstall(nodePlatform.host, restoreOn(nodePlatform, from, dir, options));
}

/**
 * Adds, changes or removes a closed store's key, for history and side files too, in one step.
 * Rejects with `WRONG_KEY`, `LOCKED` or `CORRUPT`, and then has changed nothing.
 *
 * @example
 * ```ts
 * import { rekey } from 'daybookdb';
 *
 * await rekey('./data', { from: null, to: 'a long passphrase' }); // Encrypts a plain store.
 * ```
 */
export function rekey(dir: string | FileUrl, options: RekeyOptions): Promise<void> {
  return runInstall(nodePlatform.host, rekeyOn(nodePlatform, dir, options));
}

function* askLiveOwner(folder: Folder, timeoutMs: number): Task<CompactResult | undefined> {
  folder.check(false);
  yield* folder.unlock();
  return yield* askOwner(folder, timeoutMs);
}

/** @internal */
export function* restoreOn(
  platform: Platform,
  from: string | FileUrl,
  dir: string | FileUrl,
  options?: RestoreOptions,
): Task<RestoreResult> {
  const fromPath = folderPath('from', from);
  const dirPath = folderPath('dir', dir);
  checkOptions('restore', options, { at: POINT, encryptionKey: is.anything, lockTimeoutMs: is.amount });
  const source = new Folder(platform, fromPath, new Keyring(checkKey(options, 'encryptionKey')));
  const memory = new LiveMemory(undefined, { isLazy: false });
  const log = yield* ReadOnlyLog.open(source, memory, options?.at);
  const capture = (): { captured: Snapshot; seq: number } => {
    log.sharing?.catchUp();
    log.closeNow();
    return { captured: memory.state.capture(), seq: log.seq };
  };
  try {
    const { warn } = new StoreLogger({});
    const copy = writeOver(source.at(dirPath), capture, options?.lockTimeoutMs ?? LOCK_TIMEOUT_MS, warn, fromPath);
    const replaced = yield* warningOfCuts(log.place, copy, warn);
    return { seq: log.seq, replaced };
  } finally {
    log.closeNow();
  }
}

/** @internal */
export function* rekeyOn(platform: Platform, dir: string | FileUrl, options: RekeyOptions): Task<void> {
  const dirPath = folderPath('dir', dir);
  checkArgument('options', options, is.object);
  checkOptions('rekey', options, { from: is.anything, to: is.anything, lockTimeoutMs: is.amount });
  const [from, to] = (['from', 'to'] as const).map((name) =>
    options[name] === null ? undefined : checkKey(options, name),
  );
  if (!from && !to)
    throw new DaybookError('INVALID_ARGUMENT', `rekey needs "from", "to" or both, each ${KEY.expected}.`);
  const folder = new Folder(platform, dirPath, new Keyring(from));
  yield* rekeyFolder(folder, new Keyring(to), options.lockTimeoutMs ?? LOCK_TIMEOUT_MS);
}
