import { bestEffort, codeOf, ignoring } from '../../errors';
import { quotePath } from '../errors';
import type { Folder } from '../folder';
import { isFirstJournal, parseHeader, type Header } from '../format/header';
import type { JournalReader } from '../format/journal-reader';
import { LineReader } from '../format/line-reader';
import type { DataFile, RecordReader } from '../format/record-reader';
import type { File, FileStats } from '../platform/file-system';
import { readPieces, statPathOf, unlessMissing, withFile } from '../platform/files';
import type { Follower } from '../read/follower';
import { currentStart } from '../read/starting-points';

/** How many of a journal's last bytes are remembered, to see later that they are still there. */
const MARK_BYTES = 256;
const UNREADABLE = ['ENOENT', 'EISDIR', 'CORRUPT', 'WRONG_KEY', 'NEWER_FORMAT'];
const scratch = Buffer.allocUnsafeSlow(64 * 1024);

type Stamp = Pick<FileStats, 'size' | 'mtimeMs'>;

/**
 * Finds out whether opening the folder would still give what is in memory, whatever git, an editor or `rm` has done to
 * it. A look costs a few `stat`s and a read of the newest bytes. Only a file whose date has changed is read whole.
 */
export class FileCheck {
  readonly #folder: Folder;
  readonly #follower: Follower;
  /** The files that take no more writes, as they were when last found sound. */
  #stamps = new Map<string, Stamp>();
  /** The journal in use, at the last look. */
  #seen: { journal: JournalReader; end: number; mark: Buffer; mtimeMs?: number };

  constructor(folder: Folder, follower: Follower) {
    this.#folder = folder;
    this.#follower = follower;
    const { journal } = follower.chain;
    const { file } = journal.records;
    const end = journal.end.offset;
    this.#seen = { journal, end, mark: bytesBefore(file, end), mtimeMs: file.stat().mtimeMs };
    bestEffort(() => this.folderProblem());
  }

  /** Notes a file that this process has finished writing. */
  expect(path: string, stamp: Stamp | undefined): void {
    if (stamp) this.#stamps.set(path, stamp);
  }

  /** Has the next look read the snapshot of the journal in use, if there is one, whatever its date. */
  doubtSnapshot(): void {
    const { generation } = this.#follower.chain.journal.records.header;
    const { path } = this.#folder.dataFile('snapshot', generation);
    const size = this.#stamps.get(path)?.size ?? this.#folder.fs.stat(path)?.size;
    if (size !== undefined) this.#stamps.set(path, { size, mtimeMs: NaN });
  }

  /** What is wrong with the journal in use. With `isOnlyWriter`, so are bytes after the last commit. */
  journalProblem(isOnlyWriter: boolean, readAll = false): string | undefined {
    const { journal } = this.#follower.chain;
    const { records } = journal;
    const end = journal.end.offset;
    const name = quotePath(records.path);
    const stats = statPathOf(this.#folder.fs, records);
    if (!stats) return `${name} was deleted`;
    if (stats.ino !== records.file.stat().ino) return `${name} was replaced`;
    const seen = this.#seen.journal === journal ? this.#seen : { end: 0, mark: Buffer.alloc(0), mtimeMs: 0 };
    const wasTouched = seen.end === stats.size && seen.mtimeMs !== stats.mtimeMs;
    const isSound =
      (isOnlyWriter ? stats.size === end : stats.size >= end && !isForeignText(records.file, end, stats.size)) &&
      bytesBefore(records.file, seen.end).equals(seen.mark) &&
      // A write to a file that was cut short leaves a hole, and the length that it would have had.
      !hasHole(records.file, seen.end, end) &&
      (!(readAll || wasTouched) || hasSoundLines(records, end));
    if (!isSound) return `${name} was changed`;
    const mark = seen.end === end ? seen.mark : bytesBefore(records.file, end);
    this.#seen = { journal, end, mark, mtimeMs: stats.mtimeMs };
    return undefined;
  }

  /** What is wrong with the other files. Without a free descriptor it passes, so that a flush still can. */
  folderProblem(): string | undefined {
    return ignoring(['EMFILE', 'ENFILE'], () => {
      const own = this.#follower.chain.journal.records.header;
      const listing = this.#folder.list();
      const { snapshot, journals } = currentStart(listing);
      const first = snapshot?.generation ?? journals.at(0)?.generation ?? 1;
      const stamps = new Map<string, Stamp>();
      for (const file of [...listing.snapshots, ...listing.journals]) {
        if (file.generation > own.generation) return `${quotePath(file.path)} was put there`;
        if (file.kind === 'journal' && file.generation === own.generation) continue;
        const stamp = file.generation < first ? this.#stampOfHistory(file, own) : this.#stampOfNeeded(file, own);
        if (!stamp) return `${quotePath(file.path)} was changed`;
        stamps.set(file.path, stamp);
      }
      const oldest = (): Header => (own.generation === first ? own : this.#folder.headerOf(journals[0]));
      const hasStart = (): boolean | undefined => ignoring(UNREADABLE, () => isFirstJournal(oldest()));
      const isUnbroken = journals.length === own.generation - first + 1 && (snapshot || hasStart());
      if (!isUnbroken) return `A file in ${quotePath(this.#folder.path)} was deleted`;
      this.#stamps = stamps;
      return undefined;
    });
  }

  /** The header of the newest journal, if that is a later one than the journal in use. */
  laterJournal(): Header | undefined {
    const { generation } = this.#follower.chain.journal.records.header;
    const later = this.#folder.list().journals.filter((file) => file.generation > generation);
    // A compaction elsewhere may delete any but the newest, and that one only after adding another.
    for (const file of later.reverse()) {
      const header = ignoring(UNREADABLE, () => this.#folder.headerOf(file));
      if (header || this.#folder.fs.stat(file.path)) return header;
    }
    return later.length > 0 ? this.laterJournal() : undefined;
  }

  /** Whether the journal in use was opened in the middle of another member's rewrite, which has put it in place since. */
  hasMovedIntoPlace(): boolean {
    const { file, path, header } = this.#follower.chain.journal.records;
    const place = this.#folder.dataFile('journal', header.generation).path;
    return path !== place && this.#folder.fs.stat(place)?.ino === file.stat().ino;
  }

  /** Whether the journal's name now leads to another file that begins with all the bytes of the open one. */
  isReplacedByCopy(): boolean {
    const { file, path } = this.#follower.chain.journal.records;
    const isCopy = (other: File): boolean => {
      let position = 0;
      for (const piece of readPieces(file, 0)) {
        const theirs = Buffer.allocUnsafe(piece.length);
        if (other.read(theirs, position) < piece.length || !theirs.equals(piece)) return false;
        position += piece.length;
      }
      return other.stat().ino !== file.stat().ino;
    };
    if (!statPathOf(this.#folder.fs, { file, path })) return false;
    return unlessMissing(() => withFile(this.#folder.fs.open(path, 'read'), isCopy)) ?? false;
  }

  /** Opening passes over older files, unless one is another store's. */
  #stampOfHistory(file: DataFile, own: Header): Stamp | undefined {
    return (
      this.#stamps.get(file.path) ?? (this.#folder.isForeign(file, own.store) ? undefined : { size: 0, mtimeMs: 0 })
    );
  }

  #stampOfNeeded(file: DataFile, own: Header): Stamp | undefined {
    const known = this.#stamps.get(file.path);
    // On Windows a deleted file that another member has open keeps giving EPERM. Once may be a passing refusal.
    const stat = (): FileStats | undefined => ignoring(['EPERM'], () => this.#folder.fs.stat(file.path));
    const stats = stat() ?? stat();
    if (!stats || (stats.size === known?.size && stats.mtimeMs === known.mtimeMs)) return stats;
    // A holder that has lost the lock may add a line to an old journal, which does no harm.
    if (known && (file.kind === 'journal' ? stats.size < known.size : stats.size !== known.size)) return undefined;
    try {
      const records = this.#folder.read(file);
      const isSound = withFile(records.file, () => hasSoundLines(records, known?.size ?? 0));
      return isSound && records.header.store === own.store ? stats : undefined;
    } catch (error) {
      if (UNREADABLE.includes(codeOf(error) ?? '')) return undefined;
      throw error;
    }
  }
}

function bytesBefore(file: File, end: number): Buffer {
  const bytes = Buffer.alloc(Math.min(end, MARK_BYTES));
  if (bytes.length > 0) file.read(bytes, end - bytes.length);
  return bytes;
}

/** Whether these bytes are lines that no member can have written, not even ones that were damaged or cut short since. */
function isForeignText(file: File, start: number, end: number): boolean {
  if (start === end || end - start > scratch.length) return false;
  const text = scratch.toString('latin1', 0, file.read(scratch.subarray(0, end - start), start));
  return !text.includes('\0') && !/"(?:crc|ops|nonce)":/.test(text) && text.trimStart().includes('\n');
}

function hasHole(file: File, start: number, end: number): boolean {
  for (let position = start; position < end; position += scratch.length) {
    const piece = scratch.subarray(0, end - position);
    if (file.read(piece, position) < piece.length || piece.includes(0)) return true;
  }
  return false;
}

/** Whether the file has this header, and every line up to `end` fits its checksum. */
function hasSoundLines({ file, codec, header, path }: RecordReader, end: number): boolean {
  if (end === 0) return true;
  const lines = new LineReader(file);
  if (ignoring(UNREADABLE, () => parseHeader(lines.next(), path).store) !== header.store) return false;
  while (lines.offset < end) {
    const line = lines.next();
    if (!line || (line.length > 0 && codec.open(line) === undefined)) return false;
  }
  return true;
}
