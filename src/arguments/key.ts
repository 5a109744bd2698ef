// What a key means. The application and the command line must open a store with the same text.
import { isUtf8 } from 'node:buffer';
import { DaybookError } from '../errors';

/** A passphrase, or 32 bytes. */
export type EncryptionKey = string | Uint8Array;

const KEY_BYTES = 32;
const HEX_PREFIX = 'hex:';
const FORMS = `A key is one line of text: a passphrase, or "${HEX_PREFIX}" and 64 hex digits for 32 bytes.`;

/** The bytes of a command's key file or variable. They pass for a key, so that they reach the keyring as they were. */
export class CommandKey extends Uint8Array {
  /** What a new store gets; or, if no new store may have this key, the reason. */
  readonly meaning: EncryptionKey | DaybookError;

  /** `source` begins a sentence. Throws if there is no key at all. */
  constructor(content: string | Uint8Array, source: string) {
    super(Buffer.from(content));
    const text = typeof content === 'string' ? content : decode(content).trim();
    if (text.trim() === '') throw badKey(source, 'is empty');
    const flaw = (typeof content === 'string' ? undefined : flawOfFile(text)) ?? flawOfText(text);
    this.meaning = flaw ? badKey(source, flaw) : (bytesOfHex(text) ?? text);
  }
}

/** A key as it is written with and as it is read with. */
export interface KeyReadings {
  /** For a new store. An error says why the key can only open one. */
  meaning: EncryptionKey | DaybookError;
  /** All that a store may have been given by whoever had the same text or file, the likeliest first. */
  readings: EncryptionKey[];
}

/**
 * An application's string is a passphrase to the letter, while a command trims a file and decodes "hex:". Stores exist
 * of both kinds, and their makers must still open them, so each side writes in its own way and reads in every way.
 */
export function interpretKey(key: EncryptionKey): KeyReadings {
  const bytes = Buffer.from(key);
  const meaning = key instanceof CommandKey ? key.meaning : typeof key === 'string' ? key : bytes;
  const readings = new Set<EncryptionKey | undefined>(meaning instanceof DaybookError ? [] : [meaning]);
  for (const text of textsOf(key, bytes)) readings.add(text).add(text.trim()).add(bytesOfHex(text));
  if (bytes.length === KEY_BYTES) readings.add(bytes);
  return { meaning, readings: [...readings].filter((each): each is EncryptionKey => Boolean(each)) };
}

export function badKey(source: string, problem: string): DaybookError {
  return new DaybookError('INVALID_ARGUMENT', `${source} ${problem}. ${FORMS}`);
}

function textsOf(key: EncryptionKey, bytes: Buffer): string[] {
  if (key instanceof CommandKey) return [bytes.toString(), decode(bytes)];
  if (typeof key !== 'string') return isUtf8(bytes) ? [bytes.toString()] : [];
  // PowerShell saves UTF-16. Read as UTF-8, its mark is two replacement characters, and ASCII has NULs between.
  return key.startsWith('\ufffd\ufffd') ? [key, key.slice(2).replaceAll('\0', '')] : [key];
}

/** Keeps the byte-order mark, as `readFileSync` does. */
function decode(bytes: Uint8Array): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[Buffer.from(bytes).toString('hex', 0, 2)] ?? 'utf-8';
  return new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
}

function bytesOfHex(text: string): Buffer | undefined {
  const digits = /^hex:([\da-f]{64})$/i.exec(text.trim())?.[1];
  return digits === undefined ? undefined : Buffer.from(digits, 'hex');
}

function flawOfFile(text: string): string | undefined {
  if (/(?![\t\r\n])\p{Cc}/u.test(text)) return 'is neither UTF-8 text nor UTF-16 with a byte-order mark';
  return /[\r\n]/.test(text) ? 'has more than one line' : undefined;
}

function flawOfText(text: string): string | undefined {
  // Bytes that could not be decoded all turn into this character, so different keys would become one.
  if (text.includes('\ufffd')) return 'is not UTF-8 text';
  const isBadHex = text.trim().toLowerCase().startsWith(HEX_PREFIX) && !bytesOfHex(text);
  return isBadHex ? `starts with "${HEX_PREFIX}", but 64 hex digits do not follow` : undefined;
}
