import { resolve } from 'node:path';
import { checkArgument, is } from '../arguments/checks';
import { isDatabaseUrl } from '../arguments/database-url';
import { withoutUrl, type FileUrl } from '../arguments/file-url';
import { DaybookError } from '../errors';

/** The absolute path of a folder that is given by its path or by a `file:` URL. */
export function folderPath(name: string, folder: string | FileUrl): string {
  if (isDatabaseUrl(folder)) {
    const message = `"${name}" must be a folder, not a PostgreSQL URL. Open such a store with connect(url) from "daybookdb/postgres".`;
    throw new DaybookError('INVALID_ARGUMENT', message, { path: name });
  }
  const path = withoutUrl(name, folder);
  checkArgument(name, path, is.folder);
  return resolve(path);
}
