import { checkOptions, is } from '../../arguments/checks';
import { ignoring } from '../../errors';
import { withIoErrors } from '../../storage/errors';
import { Folder, type Listing } from '../../storage/folder';
import { Keyring } from '../../storage/format/keyring';
import { nodePlatform } from '../../storage/platform/node-platform';
import { runAsync, type Task } from '../../storage/platform/task';
import { readSteadily } from '../../storage/read/read-steadily';
import { inspect } from '../../storage/salvage/inspect';
import type { VerifyReport } from '../../storage/salvage/reports';
import { checkKey, type OpenOptions } from '../options';
import { State } from '../engine/state';
import type { FileUrl } from '../../arguments/file-url';
import { folderPath } from '../folder-path';

export type VerifyOptions = Pick<OpenOptions, 'encryptionKey'>;

/**
 * Reads every file of a store, kept history included, and resolves to what it found. It takes no lock and writes
 * nothing. Damage is in the report; it rejects with `NOT_A_STORE`, `WRONG_KEY`, `NEWER_FORMAT` or `IO_ERROR`.
 *
 * @example
 * ```ts
 * import { verify } from 'daybookdb';
 *
 * const report = await verify('./data');
 * report.problems; // => []
 * ```
 */
export async function verify(dir: string | FileUrl, options?: VerifyOptions): Promise<VerifyReport> {
  const folder = folderToRead('verify', dir, options);
  return runAsync(folder.host, withIoErrors('verify', folder.path, verifyFolder(folder)));
}

/** @internal */
export function folderToRead(call: string, dir: string | FileUrl, options: VerifyOptions | undefined): Folder {
  const dirPath = folderPath('dir', dir);
  checkOptions(call, options, { encryptionKey: is.anything });
  return new Folder(nodePlatform, dirPath, new Keyring(checkKey(options, 'encryptionKey')));
}

/** @internal */
export function countDocuments(state: State): number {
  return state.tables().reduce((sum, [name, table]) => sum + (name === null ? 0 : table.size), 0);
}

function* verifyFolder(folder: Folder): Task<VerifyReport> {
  function* read(listing: Listing): Task<VerifyReport> {
    const state = new State();
    const { seq, problems, warnings } = yield* inspect(folder, listing, state);
    return { ok: problems.length === 0, seq, documents: countDocuments(state), problems, warnings };
  }
  // Side files alone are no reason to stop: the reader reports the missing journal.
  ignoring(['CORRUPT'], () => folder.check(false));
  return yield* readSteadily(folder, read, ({ ok }) => ok);
}
