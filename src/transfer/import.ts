import { withoutUrl, type FileUrl } from '../arguments/file-url';
import { STORE } from '../addon/options';
import { readFresh, transact } from '../addon/store-access';
import { checkArgument, isText, rule } from '../arguments/checks';
import type { Store } from '../index';
import { checkImportOptions, type ImportOptions, type ImportResult } from './import-options';
import { rehearsePlan, writePlan } from './import-write';
import { readPath } from './read/folder';
import { ImportPlan } from './read/import-plan';

/**
 * Reads a file or folder whole, then writes it in one transaction. Resolves to the counts and notes. Rejects, with the
 * store as it was, with a `DaybookError` that names the file and line: `INVALID_DOCUMENT` for malformed data,
 * `DUPLICATE_KEY` for a conflict, `NOT_FOUND` for a missing path, `INVALID_ARGUMENT` for a bad option.
 *
 * @example
 * ```ts
 * import { importData } from 'daybookdb/transfer';
 *
 * const { collections } = await importData(db, './items.csv', { idField: 'name' });
 * collections; // => [{ name: 'items', inserted: 2, replaced: 0, skipped: 0 }]
 * ```
 */
export async function importData(
  db: Store,
  path: string | FileUrl,
  options: ImportOptions = {},
): Promise<ImportResult> {
  checkArgument('db', db, STORE);
  const plan = await planImport(withoutUrl('path', path), options);
  return options.dryRun ? readFresh(db, () => rehearsePlan(db, plan)) : transact(db, () => writePlan(db, plan));
}

/** Everything that needs no store. */
export async function planImport(path: string, options: ImportOptions): Promise<ImportPlan> {
  checkArgument('path', path, rule('the path of a file or folder', isText));
  checkImportOptions(options);
  const plan = new ImportPlan(options);
  await readPath(path, plan);
  return plan;
}
