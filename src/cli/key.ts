import { closeSync, openSync, readSync } from 'node:fs';
import { badKey, CommandKey, type EncryptionKey } from '../arguments/key';
import { DaybookError } from '../index';

export type { EncryptionKey };

const MAX_FILE_BYTES = 16 * 1024;

/** The key in `file` if one is named, else in the environment variable if that is set. Throws for an empty one. */
export function readKey(file: string | undefined, variable: string): EncryptionKey | undefined {
  if (file === undefined) {
    const text = process.env[variable];
    return text === undefined ? undefined : new CommandKey(text, variable);
  }
  const source = `The key file "${file}"`;
  const bytes = readStart(file);
  if (bytes.length > MAX_FILE_BYTES) throw badKey(source, 'is too large');
  return new CommandKey(bytes, source);
}

/** The file may be a pipe or a device, which has no size and perhaps no end. */
function readStart(file: string): Buffer {
  const bytes = Buffer.alloc(MAX_FILE_BYTES + 1);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, 'r');
    let size = 0;
    let count: number;
    do {
      count = readSync(descriptor, bytes, size, bytes.length - size, null);
      size += count;
    } while (count > 0);
    return bytes.subarray(0, size);
  } catch (cause) {
    const message = `Cannot read the key file "${file}": ${(cause as Error).message}`;
    throw new DaybookError('IO_ERROR', message, { file }, { cause });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
