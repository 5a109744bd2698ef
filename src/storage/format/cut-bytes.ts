// Reads the bytes that follow a journal's last whole commit, where they stand or in a side file.
import type { File } from '../platform/file-system';
import { readPieces } from '../platform/files';
import type { Cipher } from './cipher';
import { betweenNuls } from './journal-reader';
import { CommitAssembler, parseJournalRecord, type JournalRecord } from './journal-record';
import { LineReader } from './line-reader';
import { linesIn } from './line-splitter';
import type { Commit } from './operation';
import { plainCodec, type Codec } from './record';

const SEALED_PIECE = '{"cut":"';
const DECRYPTED_RECORD = '{"seq":';

/** A record that came out of an envelope has no CRC. */
const plaintextCodec: Codec = {
  ...plainCodec,
  open: (line) =>
    line.toString('latin1', 0, DECRYPTED_RECORD.length) === DECRYPTED_RECORD ? line.toString() : plainCodec.open(line),
};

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
  let assembler = new CommitAssembler();
  for (const record of recordsIn(bytes)) {
    isBehindDamage ||= !record;
    if (!record?.part) assembler = new CommitAssembler();
    const commit = record && assembler.add(record) ? assembler.commit : undefined;
    if (!commit) yield undefined;
    else if (isBehindDamage && commit.seq > last) {
      last = commit.seq;
      yield commit;
    }
  }
}

function* recordsIn(bytes: CutBytes): Generator<JournalRecord | undefined> {
  for (const line of linesIn(plaintextOf(bytes))) {
    if (line.includes(0)) yield undefined;
    for (const piece of betweenNuls(line)) if (piece.length > 0) yield parseJournalRecord(piece, plaintextCodec);
  }
}
