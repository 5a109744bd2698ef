import { resolve } from 'node:path';
import { checkArgument, is } from '../document/arguments';
import { withoutUrl, type FileUrl } from '../document/file-url';

/** The absolute path of a folder that is given by its path or by a `file:` URL. */
export function folderPath(name: string, folder: string | FileUrl): string {
  const path = withoutUrl(name, folder);
  checkArgument(name, path, is.folder);
  return resolve(path);
}
