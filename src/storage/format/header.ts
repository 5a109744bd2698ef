import { DaybookError } from '../../errors';
import { corrupt, quotePath } from '../errors';
import { parseRecord, plainCodec, RECORD_START } from './record';

export const FORMAT = 1;

export type FileKind = 'journal' | 'snapshot';

/** The first line of every file. */
export interface Header {
  daybookdb: FileKind;
  format: number;
  /** The store's id, which tells its files from another store's. */
  store: string;
  generation: number;
  /** The last commit before this journal, or the last one in this snapshot. */
  seq: number;
  /** When the file was begun. */
  time: number;
  /** The journal before this one, and its length at that moment. A store's first journal has none. */
  follows?: { generation: number; bytes: number };
  /** In an encrypted store: how to get from the key to the codec, and a MAC of all the members before it. */
  cipher?: CipherParameters;
  mac?: string;
}

export interface CipherParameters {
  name: 'aes-256-gcm';
  salt: string;
  /** Present when the key is a passphrase. */
  scrypt?: { N: number; r: number; p: number };
  /** Tells a wrong key from damage. */
  check: string;
}

/** Whether a journal begins with the empty store, and so needs no snapshot before it. */
export function isFirstJournal({ follows, seq }: Header): boolean {
  return !follows && seq === 0;
}

export function headerMembers(header: Header): string {
  return JSON.stringify(header).slice(1);
}

/** Whether a file that starts like this is one of ours, however damaged. */
export function looksLikeOurs(start: string): boolean {
  return start.includes(RECORD_START) || start.includes('"daybookdb":');
}

/** Reads a file's first line. Throws `NEWER_FORMAT` or `CORRUPT`. */
export function parseHeader(line: Buffer | undefined, file: string): Header {
  if (line === undefined) throw corrupt(file, 1, 'is missing: the file is empty');
  const hasByteOrderMark = line[0] === 0xef && line[1] === 0xbb && line[2] === 0xbf;
  const header = parseRecord<Header>(hasByteOrderMark ? line.subarray(3) : line, plainCodec);
  if (typeof header?.daybookdb !== 'string') throw corrupt(file, 1, 'is not a sound header');
  if (typeof header.format === 'number' && header.format > FORMAT) {
    const message = `${quotePath(file)} has format ${header.format}, and this version reads up to ${FORMAT}. Upgrade daybookdb.`;
    throw new DaybookError('NEWER_FORMAT', message, { file });
  }
  const numbers = [header.generation, header.seq, header.time];
  const { cipher } = header;
  const knownCipher = cipher === undefined || (cipher?.name === 'aes-256-gcm' && typeof cipher.salt === 'string');
  if (
    header.format !== FORMAT ||
    typeof header.store !== 'string' ||
    !numbers.every(Number.isSafeInteger) ||
    !knownCipher
  ) {
    throw corrupt(file, 1, 'is not a sound header');
  }
  Reflect.deleteProperty(header, 'crc');
  return header as Header;
}
