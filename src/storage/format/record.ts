// The checksummed line that every file of a store is made of.
import { crc32 } from 'node:zlib';
import { parse } from '../../document/encode';

// A record is one line: `{"crc":"`, eight hex digits, `",` and then its members up to the closing brace. The CRC-32
// covers the members, and not the line end.
export const RECORD_START = '{"crc":"';
const PREFIX = Buffer.from(`${RECORD_START}00000000",`);
const HEX = Buffer.from('0123456789abcdef');
const NEWLINE = 10;

// Nearly every record is assembled in this buffer, which saves an allocation for each commit.
const scratch = Buffer.allocUnsafeSlow(256 * 1024);

/** Turns the members of a record (JSON text without the opening brace) into a line, and back. */
export interface Codec {
  /** The line with its newline. The bytes are good until the next call of any codec. */
  seal(members: string | Buffer): Buffer;
  /** The record's JSON text, or `undefined` when the line (without its line end) is damaged. */
  open(line: Buffer): string | undefined;
  /** The same as the bytes of its members, which are good as long as the line is. */
  unseal(line: Buffer): Buffer | undefined;
}

export const plainCodec: Codec = {
  seal(members: string | Buffer): Buffer {
    const fits = PREFIX.length + members.length * 3 + 1 <= scratch.length;
    const line = fits ? scratch : Buffer.allocUnsafe(PREFIX.length + Buffer.byteLength(members) + 1);
    line.set(PREFIX);
    const end =
      PREFIX.length +
      (typeof members === 'string' ? line.write(members, PREFIX.length) : members.copy(line, PREFIX.length));
    const crc = crc32(line.subarray(PREFIX.length, end));
    for (let digit = 0; digit < 8; digit++) line[RECORD_START.length + digit] = hexDigit(crc, digit);
    line[end] = NEWLINE;
    return line.subarray(0, end + 1);
  },

  open: (line) => (plainCodec.unseal(line) ? line.toString() : undefined),

  unseal(line: Buffer): Buffer | undefined {
    if (line.length <= PREFIX.length || line[0] !== PREFIX[0]) return undefined;
    const members = line.subarray(PREFIX.length);
    const crc = crc32(members);
    for (let i = 1; i < PREFIX.length; i++) {
      const digit = i - RECORD_START.length;
      if (line[i] !== (digit >= 0 && digit < 8 ? hexDigit(crc, digit) : PREFIX[i])) return undefined;
    }
    return members;
  },
};

/** The record on a line, or `undefined` when the line is damaged. Its members are still unchecked. */
export function parseRecord<T>(line: Buffer, codec: Codec): Partial<T> | undefined {
  try {
    const text = codec.open(line);
    return text === undefined ? undefined : (parse(text) as Partial<T>);
  } catch {
    return undefined;
  }
}

function hexDigit(crc: number, digit: number): number {
  return HEX[(crc >>> (28 - digit * 4)) & 15];
}
