// Finds the sound records in a damaged file, also inside damaged lines.
import { crc32 } from 'node:zlib';
import { DaybookError } from '../../errors';
import { quotePath } from '../errors';
import { LineReader } from '../format/line-reader';
import { parseRecord, plainCodec, RECORD_START } from '../format/record';
import type { File } from '../platform/file-system';
import { PAUSE, Pacer, type Task } from '../platform/task';
import { noteOnEdit } from './edited-lines';
import type { Finding } from './reports';
import type { SalvageFile } from './salvage-file';

const FIRST_MEMBER = /^\{"crc":"([0-9a-f]{8})","(?:seq|block|end|nonce|daybookdb)":/;
const MEMBERS_OFFSET = RECORD_START.length + '00000000",'.length;
const BEFORE_A_VALUE = Buffer.from(':,[');
const LINE_END_BYTES = 2;

/** What follows a file's last record: nothing, half a line, NULs up to the end, or a damaged line. */
export type Ending = 'clean' | 'torn' | 'hole' | 'damaged';

/** The bytes of a file that hold a record, or records on adjacent lines, without the last line end. */
export interface Extent {
  start: number;
  end: number;
  line: number;
  /** False for a record that was found inside a damaged line. */
  isWholeLine: boolean;
  /** Tells these records from other sound ones that may come to stand in their place. */
  checksum: number;
}

/** The checksum of some records and the one after them. Their order counts. */
export function joinChecksums(earlier: number, next: number): number {
  return (Math.imul(earlier, 0x01000193) ^ next) >>> 0;
}

/** Offers every sound record of a file to `take`, which says whether it is of the kind expected. */
export function* scan<T>(
  file: File,
  { path, codec, acceptsEdits }: SalvageFile,
  findings: Finding[],
  take: (record: Partial<T>, extent: Extent) => boolean,
): Task<Ending> {
  const lines = new LineReader(file);
  const pacer = new Pacer();
  const offer = (bytes: Buffer, start: number, isWholeLine: boolean): boolean => {
    const record = parseRecord<T>(bytes, codec);
    if (!record) return false;
    return take(record, { start, end: start + bytes.length, line: lines.line, isWholeLine, checksum: crc32(bytes) });
  };
  let ending: Ending = 'clean';
  for (;;) {
    const start = lines.offset;
    const line = lines.next();
    if (!line) break;
    if (pacer.due(line.length)) yield PAUSE;
    if (line.length === 0) continue;
    const found = (message: string): number => findings.push({ file: path, line: lines.line, message });
    if (isHeader(line) || offer(line, start, true)) {
      ending = 'clean';
      const edit = acceptsEdits && !isHeader(line) && noteOnEdit(line);
      if (edit) found(edit);
      if (!lines.terminated) found('lacks its newline');
      continue;
    }
    let end = 0;
    for (const [from, to] of soundSpans(line)) {
      const piece = line.subarray(from, to);
      if (isHeader(piece) || offer(piece, start + from, false)) [end, ending] = [to, 'clean'];
    }
    const rest = line.subarray(end);
    const hasHole = rest.includes(0);
    // A stray byte or two cannot have been a record.
    if (rest.length > LINE_END_BYTES && ending !== 'damaged') {
      ending = lines.terminated ? 'damaged' : hasHole ? 'hole' : 'torn';
    }
    // The header's own damage has been reported, and hides no record unless it is a hole.
    if (lines.line === 1 && ending === 'damaged' && !hasHole) ending = 'clean';
    found(ending === 'torn' && end === 0 ? 'is an unfinished write' : 'is damaged');
  }
  // A file that was cut meanwhile would pass for one that ends in an unfinished write.
  if (file.stat().size < lines.offset) throw changed(path, lines.line);
  return ending;
}

export function changed(file: string, line: number): DaybookError {
  const message = `${quotePath(file)} changed while it was being read. Try again. If a process has the store open, do not stop it: "npx daybookdb compact" has it write the files anew.`;
  return new DaybookError('IO_ERROR', message, { file, line });
}

function isHeader(line: Buffer): boolean {
  const start = line.toString('latin1', 0, 40).replace(/^\xef\xbb\xbf/, '');
  return start.startsWith('"daybookdb":', MEMBERS_OFFSET) && !!plainCodec.open(line.subarray(line.indexOf('{')));
}

/** Where a bad line holds whole records: a lost newline joins a sound record to its neighbours. */
function* soundSpans(line: Buffer): Generator<[from: number, to: number]> {
  let last = 0;
  for (let from = line.indexOf(RECORD_START); from >= 0; from = line.indexOf(RECORD_START, Math.max(from + 1, last))) {
    // A document may hold a copy of a record, which must not be replayed.
    if (from - last > LINE_END_BYTES && BEFORE_A_VALUE.includes(line[from - 1])) continue;
    const to = endOfRecord(line, from);
    if (to === undefined) continue;
    last = to;
    yield [from, to];
  }
}

/** The first closing brace at which the record's CRC comes out right. */
function endOfRecord(line: Buffer, from: number): number | undefined {
  const match = FIRST_MEMBER.exec(line.toString('latin1', from, from + 40));
  if (!match) return undefined;
  const expected = parseInt(match[1], 16);
  for (let at = from + MEMBERS_OFFSET, crc = 0; ;) {
    const to = line.indexOf('}', at) + 1;
    if (to === 0) return undefined;
    crc = crc32(line.subarray(at, to), crc);
    if (crc === expected) return to;
    at = to;
  }
}
