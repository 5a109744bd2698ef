// Every record has a checksum from `zlib.crc32`, which Node 21, 22.0 and 22.1 lack although 20.15 has it.
import zlib from 'node:zlib';
import { DaybookError } from '../../errors';
import type { FileSystem } from './file-system';

/**
 * Returns the file system, or on a Node that is too old one whose every call throws `MISSING_DEPENDENCY`. So no file is
 * touched or reported as damaged there, and a store in memory still works.
 */
export function requiringSupportedNode(fs: FileSystem): FileSystem {
  return typeof zlib.crc32 === 'function' ? fs : new Proxy(fs, { get: () => refuse });
}

function refuse(): never {
  const needed = 'A store on disk needs Node.js 22.2 or later, or 20.15 or a later 20.x.';
  throw new DaybookError('MISSING_DEPENDENCY', `${needed} This is ${process.version}, without zlib.crc32. Upgrade it.`);
}
