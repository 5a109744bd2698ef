import { checkOptions, is } from '../../arguments/checks';
import { ignoring } from '../../errors';
import { withIoErrors } from '../../storage/errors';
import { Folder, type Listing } from '../../storage/folder';
import { Keyring } from '../../storage/format/keyring';
import { nodePlatform } from '../../storage/platform/node-platform';
import { runAsync, type Task } from '../../storage/platform/task';
import { readSteadily } from '../../storage/read/read-steadily';
import { adviceOnDamage, adviceOnHistory } from '../../storage/salvage/advice';
import { inspect } from '../../storage/salvage/inspect';
import { adviceOnMixedStores } from '../../storage/salvage/mixed-stores';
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
  const dirPath = folderPath('dir', dir);
  checkOptions('verify', options, { encryptionKey: is.anything });
  const folder = folderToRead(dirPath, options);
  return runAsync(folder.host, withIoErrors('verify', folder.path, verifyFolder(folder)));
}

/** @internal */
export function folderToRead(dirPath: string, options: VerifyOptions | undefined): Folder {
  return new Folder(nodePlatform, dirPath, new Keyring(checkKey(options, 'encryptionKey')));
}

/** @internal */
export function countDocuments(state: State): number {
  return state.tables().reduce((sum, [name, table]) => sum + (name === null ? 0 : table.size), 0);
}

function* verifyFolder(folder: Folder): Task<VerifyReport> {
  function* read(listing: Listing): Task<VerifyReport> {
    const state = new State();
    const { seq, problems, warnings, isLoaded } = yield* inspect(folder, listing, state);
    const report = { ok: problems.length === 0, seq, documents: countDocuments(state), problems, warnings };
    if (report.ok) return report;
    const isOnlyHistory = isLoaded && !adviceOnMixedStores(folder);
    return { ...report, advice: isOnlyHistory ? adviceOnHistory(folder) : adviceOnDamage(folder, problems) };
  }
  // Side files alone are no reason to stop: the reader reports the missing journal.
  ignoring(['CORRUPT'], () => folder.check(false));
  return yield* readSteadily(folder, read, ({ ok }) => ok);
}
