// Lines may stand in any order, so a file is read twice: here to learn where its records are, and then to apply them.
// Only their places are kept in between, since a journal can be far larger than the content that it adds up to.
import type { JournalRecord } from '../format/journal-record';
import type { Operation } from '../format/operation';
import type { SnapshotRecord } from '../format/snapshot-reader';
import type { File } from '../platform/file-system';
import type { Task } from '../platform/task';
import { readExtent } from './extent';
import type { Finding, Loss } from './reports';
import { joinChecksums, scan, type Ending, type Extent } from './scan';
import type { SalvageFile } from './salvage-file';

const RUN_BYTES = 64 * 1024;

/** The readable lines of one attempt at a commit; or the commits `seq` to `last`, each a line, on adjacent lines. */
interface Run {
  seq: number;
  last: number;
  line: number;
  /** By part. A run of several commits has only part 0, which covers them all. */
  extents: Map<number, Extent>;
  /** How many parts each commit has; unknown without its last line. */
  count?: number;
}

/** What one line holds, and about how long that line is. */
export interface LineOperations {
  operations: Operation[];
  bytes: number;
}

/** The lines of a commit that could be read. */
export interface Pieces {
  seq: number;
  line: number;
  parts: Iterable<[part: number, batch: LineOperations]>;
  count: number | undefined;
}

export interface GatheredJournal {
  /** In order, each once. They are read as they are asked for, so the file must still be open. */
  commits: Iterable<Pieces>;
  /** The lowest and the highest commit, if there is any. */
  first: number | undefined;
  last: number | undefined;
  /** When the latest was made, or 0. */
  time: number;
  ending: Ending;
}

export interface GatheredSnapshot {
  /** In order. They are read as they are asked for, so the file must still be open. */
  blocks: Iterable<LineOperations>;
  lost: Loss[];
}

/** Every commit of which a journal still has a line, wherever that line stands. */
export function* gatherJournal(file: File, source: SalvageFile, findings: Finding[]): Task<GatheredJournal> {
  const found = (line: number, message: string): number => findings.push({ file: source.path, line, message });
  const runs: Run[] = [];
  const attempts = new Map<string, Run>();
  let growing: { run: Run; extent: Extent } | undefined;
  let highest = 0;
  let time = 0;

  const addCommit = (seq: number, extent: Extent): void => {
    if (growing && seq === growing.run.last + 1 && continues(growing.run, growing.extent, extent)) {
      growing.run.last = seq;
      growing.extent.end = extent.end;
      growing.extent.checksum = joinChecksums(growing.extent.checksum, extent.checksum);
      return;
    }
    if (seq < highest) found(extent.line, `holds commit ${seq} out of order`);
    growing = { run: { seq, last: seq, line: extent.line, extents: new Map([[0, extent]]), count: 1 }, extent };
    runs.push(growing.run);
  };
  const addPart = (seq: number, { attempt, part = 0, more }: Partial<JournalRecord>, extent: Extent): void => {
    const name = `${seq} ${attempt}`;
    const run: Run = attempts.get(name) ?? { seq, last: seq, line: extent.line, extents: new Map() };
    if (!attempts.has(name)) runs.push(run);
    attempts.set(name, run);
    if (run.extents.has(part)) {
      found(extent.line, `repeats commit ${seq}`);
      return;
    }
    if (seq < highest || run.extents.has(part + 1)) found(extent.line, `holds commit ${seq} out of order`);
    run.extents.set(part, extent);
    if (!more) run.count = part + 1;
  };

  const ending = yield* scan<JournalRecord>(file, source, findings, (record, extent) => {
    const { seq, ops, part, more } = record;
    if (typeof seq !== 'number' || !Number.isSafeInteger(seq) || !Array.isArray(ops)) return false;
    if (part || more) addPart(seq, record, extent);
    else addCommit(seq, extent);
    highest = Math.max(highest, seq);
    time = Math.max(time, record.time ?? 0);
    return true;
  });
  // Of two attempts at one commit, the one that reached its last line was made.
  runs.sort((a, b) => a.seq - b.seq || Number(!a.count) - Number(!b.count));
  noteRepeats(runs, source.path, findings);
  return { commits: commitsIn(file, source, runs), first: runs.at(0)?.seq, last: runs.at(0) && highest, time, ending };
}

function continues(run: Run, covered: Extent, next: Extent): boolean {
  const isAdjacent = covered.isWholeLine && next.isWholeLine && next.line === run.line + (run.last - run.seq) + 1;
  return isAdjacent && next.end - covered.start <= RUN_BYTES;
}

/** A line that went back to a commit is taken to be out of order, until sorting shows that commit to be there twice. */
function noteRepeats(sorted: Run[], file: string, findings: Finding[]): void {
  const repeats = new Map<string, Finding>();
  let done = 0;
  for (const { seq, last, line, count } of sorted) {
    if (seq <= done && count) {
      repeats.set(`${line} holds commit ${seq} out of order`, { file, line, message: `repeats commit ${seq}` });
    }
    done = Math.max(done, last);
  }
  findings.forEach((finding, i) => {
    const key = `${finding.line} ${finding.message}`;
    if (finding.file !== file) return;
    findings[i] = repeats.get(key) ?? finding;
    repeats.delete(key);
  });
  for (const repeat of repeats.values()) findings.push(repeat);
}

function* commitsIn(file: File, source: SalvageFile, sorted: Run[]): Generator<Pieces> {
  const read = (extent: Extent): LineOperations[] => {
    const records = readExtent<JournalRecord>(file, source, extent);
    return records.map(({ ops = [] }) => ({ operations: ops, bytes: (extent.end - extent.start) / records.length }));
  };
  function* partsOf({ extents }: Run): Generator<[number, LineOperations]> {
    for (const [part, extent] of inOrder(extents)) yield [part, read(extent)[0]];
  }
  let done = 0;
  for (const run of sorted) {
    const { seq, last, line, count } = run;
    if (last <= done) continue;
    if (last === seq) yield { seq, line, count, parts: partsOf(run) };
    else {
      for (const [i, batch] of read(run.extents.get(0) as Extent).entries()) {
        if (seq + i > done) yield { seq: seq + i, line: line + i, count, parts: [[0, batch]] };
      }
    }
    done = last;
  }
}

/** What a snapshot's sound blocks hold, and which blocks are gone. */
export function* gatherSnapshot(file: File, source: SalvageFile, findings: Finding[]): Task<GatheredSnapshot> {
  const { path } = source;
  const extents = new Map<number, Extent>();
  let total: number | undefined;
  yield* scan<SnapshotRecord>(file, source, findings, ({ end, block }, extent) => {
    if (end) total = end.blocks;
    if (typeof block !== 'number') return end !== undefined;
    if (extents.has(block) || extents.has(block + 1)) {
      findings.push({ file: path, line: extent.line, message: `holds block ${block} out of order` });
    }
    extents.set(block, extent);
    return true;
  });
  const sorted = inOrder(extents);
  const lost: Loss[] = [];
  let due = 1;
  for (const [block] of sorted) {
    if (block > due) lost.push({ file: path, kind: 'blocks', from: due, to: block - 1 });
    due = block + 1;
  }
  if (total === undefined || total >= due) lost.push({ file: path, kind: 'blocks', from: due, to: total ?? null });
  if (lost.length > 0) findings.push({ file: path, message: 'is incomplete' });
  return { blocks: blocksIn(file, source, sorted), lost };
}

function* blocksIn(file: File, source: SalvageFile, sorted: [number, Extent][]): Generator<LineOperations> {
  for (const [, extent] of sorted) {
    const [{ ops, collection = null, documents = [] }] = readExtent<SnapshotRecord>(file, source, extent);
    const operations = ops ?? documents.map((document): Operation => ['put', collection, document]);
    yield { operations, bytes: extent.end - extent.start };
  }
}

function inOrder(extents: Map<number, Extent>): [number, Extent][] {
  return [...extents].sort(([a], [b]) => a - b);
}
