import { randomFillSync } from 'node:crypto';

// No `-` or `_`: an id that starts with a dash would be read as a flag on a command line.
const ALPHABET = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
let generate: (() => string) | undefined;

/**
 * Returns a random id of 21 letters and digits, as a document without an `_id` gets.
 *
 * @example
 * ```ts
 * import { newId } from 'daybookdb';
 *
 * db.kv.set(`invite:${newId()}`, { from: 'player1' });
 * ```
 */
export function newId(): string {
  generate ??= (require('nanoid') as typeof import('nanoid')).customAlphabet(ALPHABET, 21);
  // The id is built by concatenation, and V8 would keep all the pieces. Parsing it gives one flat string.
  return JSON.parse(`"${generate()}"`) as string;
}

const COUNTER_LIMIT = 2 ** 32;
let last = { ms: 0, counter: 0 };

/**
 * A UUID of version 7 (RFC 9562): the time, a counter of 32 bits, and 42 random bits. Each sorts after the one before,
 * also within one millisecond and when the clock is set back.
 */
export function uuidv7(): string {
  const bytes = randomFillSync(Buffer.allocUnsafe(16));
  const ms = Math.max(Date.now(), last.counter + 1 < COUNTER_LIMIT ? last.ms : last.ms + 1);
  // A new millisecond starts the counter in the lower half of its range, which leaves it room.
  const counter = ms === last.ms ? last.counter + 1 : bytes.readUInt32BE(6) >>> 1;
  last = { ms, counter };
  bytes.writeUIntBE(ms, 0, 6);
  bytes.writeUInt16BE(0x7000 | (counter >>> 20), 6);
  bytes.writeUIntBE(0x800000 | ((counter & 0xfffff) << 2) | (bytes[10] & 3), 8, 3);
  const hex = bytes.toString('hex');
  return [hex.slice(0, 8), hex.slice(8, 12), hex.slice(12, 16), hex.slice(16, 20), hex.slice(20)].join('-');
}
