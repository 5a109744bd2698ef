import { closeSync, openSync, readSync } from 'node:fs';
import { DaybookError } from '../index';

/** A passphrase, or 32 bytes. */
export type EncryptionKey = string | Uint8Array;

const RAW_PREFIX = 'hex:';
const MAX_FILE_BYTES = 16 * 1024;
const FORMS = `A key is one line of text: a passphrase, or "${RAW_PREFIX}" and 64 hex digits for 32 bytes.`;

/** The key in `file` if one is named, else in the environment variable if that is set. Throws for an empty or malformed one. */
export function readKey(file: string | undefined, variable: string): EncryptionKey | undefined {
  if (file !== undefined) return parseKey(readLine(file), `The key file "${file}"`);
  const text = process.env[variable];
  return text === undefined ? undefined : parseKey(text, variable);
}

function parseKey(text: string, source: string): EncryptionKey {
  if (text.trim() === '') throw badKey(source, 'is empty');
  // Bytes that could not be decoded all turn into this character, so different keys would become one.
  if (text.includes('\ufffd')) throw badKey(source, 'is not UTF-8 text');
  const trimmed = text.trim().toLowerCase();
  if (!trimmed.startsWith(RAW_PREFIX)) return text;
  const digits = trimmed.slice(RAW_PREFIX.length);
  if (!/^[\da-f]{64}$/.test(digits))
    throw badKey(source, `starts with "${RAW_PREFIX}", but 64 hex digits do not follow`);
  return Buffer.from(digits, 'hex');
}

/** A byte-order mark and white space at the ends are unseen in an editor, so they must not change the key. */
function readLine(file: string): string {
  const source = `The key file "${file}"`;
  const bytes = readStart(file);
  if (bytes.length > MAX_FILE_BYTES) throw badKey(source, 'is too large');
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  const text = new TextDecoder(encoding).decode(bytes);
  if (/(?![\t\r\n])\p{Cc}/u.test(text)) throw badKey(source, 'is neither UTF-8 text nor UTF-16 with a byte-order mark');
  const lines = text.split(/[\r\n]/).filter((line) => line.trim() !== '');
  if (lines.length > 1) throw badKey(source, 'has more than one line');
  return lines.at(0)?.trim() ?? '';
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

function badKey(source: string, problem: string): DaybookError {
  return new DaybookError('INVALID_ARGUMENT', `${source} ${problem}. ${FORMS}`);
}
