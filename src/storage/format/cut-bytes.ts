// Reads the bytes that follow a journal's last whole commit, where they stand or in a side file.
import { parse } from '../../document/encode';
import { bestEffort } from '../../errors';
import type { File } from '../platform/file-system';
import { readPieces } from '../platform/files';
import type { Cipher } from './cipher';
import { betweenNuls, isJournalRecord, type JournalRecord } from './journal-reader';
import { LineReader } from './line-reader';
import type { Commit } from './operation';
import { parseRecord, plainCodec } from './record';

const NEWLINE = 10;
const SEALED_PIECE = '{"cut":"';
const DECRYPTED_RECORD = '{"seq":';

/** A file from `start` on, and the cipher of the journal that the bytes belong to. */
export interface CutBytes {
  file: File;
  start: number;
  cipher: Cipher | undefined;
}

/** Cut bytes need not be whole records, so a rekey seals them in pieces. */
export function sealPiece(cipher: Cipher, piece: Buffer): Buffer {
  return cipher.seal(`${SEALED_PIECE.slice(1)}${piece.toString('base64')}"}`);
}

/** The bytes, decrypted as far as they can be. Ciphertext that has lost its nonce gives nothing. */
export function* plaintextOf({ file, start, cipher }: CutBytes): Generator<Buffer> {
  if (!cipher) {
    yield* readPieces(file, start);
    return;
  }
  const lines = new LineReader(file);
  lines.seek({ offset: start, line: 0 });
  for (let line = lines.next(); line; line = lines.next()) {
    if (line.includes(0)) yield Buffer.of(0);
    for (const piece of betweenNuls(line)) {
      const text = cipher.open(piece);
      if (text?.startsWith(SEALED_PIECE)) yield Buffer.from(text.slice(SEALED_PIECE.length, -2), 'base64');
      else if (text !== undefined) yield Buffer.from(`${text}\n`);
      else yield markTorn(cipher.salvage(piece));
    }
  }
}

/** Nothing authenticates this text, so no part of it may pass for a record. */
function markTorn(text: Buffer = Buffer.alloc(0)): Buffer {
  return Buffer.from(`torn: {${text.toString('latin1').replaceAll(/[\0\n]/g, ' ')}\n`, 'latin1');
}

/**
 * The whole commits that follow damage, in order, with `undefined` wherever something is damaged or unfinished. A commit
 * before any damage is left out: it lacked its newline, or came after the next journal began, and was never acknowledged.
 */
export function* commitsBehindDamage(bytes: CutBytes): Generator<Commit | undefined> {
  let isBehindDamage = false;
  let last = 0;
  let parts: JournalRecord[] = [];
  for (const record of recordsIn(bytes)) {
    isBehindDamage ||= !record;
    if (!record?.part || record.seq !== parts.at(0)?.seq || record.attempt !== parts[0].attempt) parts = [];
    if (record && (record.part ?? 0) === parts.length) parts.push(record);
    if (!record || record.more || record !== parts.at(-1)) yield undefined;
    else if (isBehindDamage && record.seq > last) {
      last = record.seq;
      yield { seq: last, time: record.time, operations: parts.flatMap(({ ops }) => ops) };
    }
  }
}

function* recordsIn(bytes: CutBytes): Generator<JournalRecord | undefined> {
  for (const line of linesIn(plaintextOf(bytes))) {
    if (line.includes(0)) yield undefined;
    for (const piece of betweenNuls(line)) {
      if (piece.length === 0) continue;
      // A record that came out of an envelope has no CRC.
      const isDecrypted = piece.toString('latin1', 0, DECRYPTED_RECORD.length) === DECRYPTED_RECORD;
      const record = isDecrypted
        ? (bestEffort(() => parse(piece.toString())) as Partial<JournalRecord> | undefined)
        : parseRecord<JournalRecord>(piece, plainCodec);
      yield isJournalRecord(record) ? record : undefined;
    }
  }
}

function* linesIn(chunks: Iterable<Buffer>): Generator<Buffer> {
  const pending: Buffer[] = [];
  for (let chunk of chunks) {
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE)) {
      yield Buffer.concat([...pending.splice(0), chunk.subarray(0, end)]);
      chunk = chunk.subarray(end + 1);
    }
    pending.push(chunk);
  }
  yield Buffer.concat(pending);
}
