import { resolve } from 'node:path';
import { checkArgument, checkOptions, is } from '../../document/arguments';
import { codeOf } from '../../errors';
import { withIoErrors } from '../../storage/errors';
import { Folder } from '../../storage/folder';
import { Keyring } from '../../storage/format/keyring';
import { nodePlatform } from '../../storage/platform/node-platform';
import { runAsync, type Task } from '../../storage/platform/task';
import { inspect } from '../../storage/salvage/inspect';
import type { VerifyReport } from '../../storage/salvage/reports';
import { checkKey, type OpenOptions } from '../options';
import { State } from '../engine/state';

export type VerifyOptions = Pick<OpenOptions, 'encryptionKey'>;

const MAX_ATTEMPTS = 20;

/**
 * Reads every file of a store, kept history included, and resolves to what it found. It takes no lock and writes
 * nothing. Damage is in the report; it rejects with `NOT_A_STORE`, `WRONG_KEY`, `NEWER_FORMAT` or `IO_ERROR`.
 */
export async function verify(dir: string, options?: VerifyOptions): Promise<VerifyReport> {
  const folder = folderToRead('verify', dir, options);
  return runAsync(withIoErrors('verify', folder.path, verifyFolder(folder)));
}

/** @internal */
export function folderToRead(call: string, dir: string, options: VerifyOptions | undefined): Folder {
  checkArgument('dir', dir, is.folder);
  checkOptions(call, options, { encryptionKey: is.anything });
  return new Folder(nodePlatform, resolve(dir), new Keyring(checkKey(options, 'encryptionKey')));
}

/**
 * Reads a store that may be live. A fault counts only if the folder held still: otherwise a compaction may explain it.
 * @internal
 */
export function* readSteadily<T>(folder: Folder, read: () => Task<T>, isClean: (result: T) => boolean): Task<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      folder.check(false);
    } catch (error) {
      // Only side files are left, which the reader reports as a missing journal.
      if (codeOf(error) !== 'CORRUPT') throw error;
    }
    const before = JSON.stringify(folder.list());
    const isFinal = (): boolean => attempt === MAX_ATTEMPTS || JSON.stringify(folder.list()) === before;
    try {
      const result = yield* read();
      if (isClean(result) || isFinal()) return result;
    } catch (error) {
      if (codeOf(error) !== 'ENOENT' || isFinal()) throw error;
    }
  }
}

/** @internal */
export function countDocuments(state: State): number {
  return [...state.collections.values()].reduce((sum, table) => sum + table.size, 0);
}

function verifyFolder(folder: Folder): Task<VerifyReport> {
  function* read(): Task<VerifyReport> {
    const state = new State();
    const { seq, problems, warnings } = yield* inspect(folder, folder.list(), state);
    return { ok: problems.length === 0, seq, documents: countDocuments(state), problems, warnings };
  }
  return readSteadily(folder, read, ({ ok }) => ok);
}
