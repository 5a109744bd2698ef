import { createReadStream } from 'node:fs';
import { DaybookError } from '../../../index';
import { countLineFeeds, unreadable } from './error';

/** Takes the next bytes, or none at the end. Throws on bytes that the encoding does not have. */
type Decode = (bytes?: Buffer) => string;

const WESTERN = 'windows-1252';
/** Bytes 0x80 to 0x9f, where Windows-1252 differs from Latin-1. A space stands for an unassigned byte. */
const WESTERN_EXTRAS = '€ ‚ƒ„…†‡ˆ‰Š‹Œ Ž  ‘’“”•–—˜™š›œ žŸ';
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/;
/** Western languages do not put four accented letters in a row, whereas Cyrillic, Greek and Asian code pages do. */
const OTHER_SCRIPT = /[\xa1-\xff]{4}/;
/** The first bytes of zip (also .xlsx and .ods), of .xls and of gzip. */
const PACKED = /^(?:504b0304|d0cf11e0|1f8b08)/;
const ADVICE = 'Name the encoding with --encoding, or save the file as UTF-8.';

/**
 * Yields a file's text in pieces, without its byte-order mark. `note` hears of an encoding that had to be guessed.
 * Throws `INVALID_DOCUMENT`, with the line, rather than replace bytes that it cannot read.
 */
export async function* decodeFile(
  file: string,
  encoding?: string,
  note?: (message: string) => void,
): AsyncIterable<string> {
  const name = encoding === undefined ? await detect(file, note) : canonical(encoding);
  const decode = decoder(name);
  let offset = 0;
  for await (const bytes of piecesAndEnd(file)) {
    let text: string;
    try {
      text = decode(bytes);
    } catch {
      throw unreadable(file, await lineOfBadByte(file, name, offset), `the text is not valid ${name}. ${ADVICE}`);
    }
    offset += bytes?.length ?? 0;
    if (text !== '') yield text;
  }
}

async function* piecesAndEnd(file: string): AsyncIterable<Buffer | undefined> {
  yield* createReadStream(file);
  yield undefined;
}

function canonical(label: string): string {
  try {
    return new TextDecoder(label.replace(/^utf-?16-?(le|be)$/i, 'utf-16$1')).encoding;
  } catch {
    const message = `Unknown encoding "${label}". Give --encoding a name such as utf-8, utf-16le or windows-1252.`;
    throw new DaybookError('INVALID_ARGUMENT', message, { path: 'encoding' });
  }
}

function decoder(name: string): Decode {
  // Node 20's TextDecoder reads Windows-1252 as Latin-1, which loses the euro sign and curly quotes.
  if (name === WESTERN) return (bytes) => bytes?.toString('latin1').replace(/[\x80-\x9f]/g, westernExtra) ?? '';
  const standard = new TextDecoder(name, { fatal: true });
  return (bytes) => standard.decode(bytes, { stream: bytes !== undefined });
}

function westernExtra(byte: string): string {
  const character = WESTERN_EXTRAS[byte.charCodeAt(0) - 0x80];
  if (character === ' ') throw new RangeError('Unassigned byte');
  return character;
}

async function detect(file: string, note?: (message: string) => void): Promise<string> {
  let head: Buffer = Buffer.alloc(0);
  for await (const bytes of createReadStream(file, { end: 4095 })) head = Buffer.concat([head, bytes]);
  const marked = markedEncoding(file, head);
  if (marked !== undefined) return marked;
  const offset = await offsetOfBadUtf8(file);
  if (offset === undefined) return 'utf-8';
  let tail = '';
  for await (const bytes of createReadStream(file)) {
    const text = tail + (bytes as Buffer).toString('latin1');
    if (UTF8_SEQUENCE.test(text) || OTHER_SCRIPT.test(text)) {
      const reason = `the text is not valid UTF-8, and does not look like Windows-1252 either. ${ADVICE}`;
      throw unreadable(file, await lineOfBadByte(file, 'utf-8', offset), reason);
    }
    tail = text.slice(-3);
  }
  note?.('The text is not UTF-8, so it is read as Windows-1252. If accents look wrong, use --encoding.');
  return WESTERN;
}

/** What the start of a file says of its encoding, if anything. */
function markedEncoding(file: string, head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4);
  if (start === 'fffe0000' || start === '0000feff') throw unreadable(file, 1, 'UTF-32 is not read. Save as UTF-8.');
  if (PACKED.test(start)) {
    throw unreadable(file, 1, 'this is a workbook or an archive, not text. Save the sheet as CSV, or unpack the file.');
  }
  if (start.startsWith('efbbbf')) return 'utf-8';
  if (start.startsWith('fffe')) return 'utf-16le';
  if (start.startsWith('feff')) return 'utf-16be';
  // In UTF-16, every delimiter, digit and line end has a zero byte, always on the same side.
  const zeros = [0, 0];
  for (const [at, byte] of head.entries()) if (byte === 0) zeros[at % 2]++;
  const enough = Math.max(1, head.length / 50);
  if (zeros[1] > enough + zeros[0] * 2) return 'utf-16le';
  if (zeros[0] > enough + zeros[1] * 2) return 'utf-16be';
  const declared = /^<\?xml[^>]*\sencoding\s*=\s*["']([\w-]+)/.exec(head.toString('latin1'))?.[1];
  // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
  return declared === undefined || /^utf/i.test(declared) ? undefined : canonical(declared);
}

/** Where the first piece that is not UTF-8 starts. The whole file is read, as its only accent may be on the last line. */
async function offsetOfBadUtf8(file: string): Promise<number | undefined> {
  const decode = decoder('utf-8');
  let offset = 0;
  for await (const bytes of piecesAndEnd(file)) {
    try {
      decode(bytes);
    } catch {
      return offset;
    }
    offset += bytes?.length ?? 0;
  }
  return undefined;
}

/** A decoder does not say where it failed, so from `goodBytes` on it is fed a byte at a time. */
async function lineOfBadByte(file: string, name: string, goodBytes: number): Promise<number> {
  const decode = decoder(name);
  let line = 1;
  let offset = 0;
  for await (const bytes of createReadStream(file) as AsyncIterable<Buffer>) {
    const step = offset + bytes.length <= goodBytes ? bytes.length : 1;
    try {
      for (let at = 0; at < bytes.length; at += step) line += countLineFeeds(decode(bytes.subarray(at, at + step)));
    } catch {
      break;
    }
    offset += bytes.length;
  }
  return line;
}
