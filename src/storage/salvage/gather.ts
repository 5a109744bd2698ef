import type { Folder } from '../folder';
import type { JournalRecord } from '../format/journal-reader';
import type { Operation } from '../format/operation';
import type { SnapshotRecord } from '../format/snapshot-reader';
import type { Task } from '../platform/task';
import type { Finding, Loss } from './reports';
import { scan, type Ending } from './scan';
import type { Source } from './sources';

/** The lines of a commit that could be read, by part. */
export interface Pieces {
  seq: number;
  line: number;
  parts: Map<number, Operation[]>;
  /** How many parts it has; unknown without its last line. */
  count?: number;
}

export interface GatheredJournal {
  /** In order, each once. */
  commits: Pieces[];
  ending: Ending;
}

export interface GatheredSnapshot {
  operations: Operation[];
  lost: Loss[];
}

/** Every commit of which a journal still has a line, wherever that line stands. */
export function* gatherJournal(folder: Folder, source: Source, findings: Finding[]): Task<GatheredJournal> {
  const attempts = new Map<string, Pieces>();
  let highest = 0;
  const ending = yield* scan<JournalRecord>(folder, source, findings, ({ seq, ops, attempt, part = 0, more }, line) => {
    if (typeof seq !== 'number' || !Number.isSafeInteger(seq) || !Array.isArray(ops)) return false;
    const name = `${seq} ${attempt}`;
    const pieces: Pieces = attempts.get(name) ?? { seq, line, parts: new Map() };
    attempts.set(name, pieces);
    if (pieces.parts.has(part)) {
      findings.push({ file: source.path, line, message: `repeats commit ${seq}` });
      return true;
    }
    if (seq < highest || pieces.parts.has(part + 1)) {
      findings.push({ file: source.path, line, message: `holds commit ${seq} out of order` });
    }
    highest = Math.max(highest, seq);
    pieces.parts.set(part, ops);
    if (!more) pieces.count = part + 1;
    return true;
  });
  // Of two attempts at one commit, the one that reached its last line was made.
  const sorted = [...attempts.values()].sort((a, b) => a.seq - b.seq || Number(!a.count) - Number(!b.count));
  return { commits: sorted.filter(({ seq }, i) => seq !== sorted[i - 1]?.seq), ending };
}

/** What a snapshot's sound blocks hold, and which blocks are gone. */
export function* gatherSnapshot(folder: Folder, source: Source, findings: Finding[]): Task<GatheredSnapshot> {
  const file = source.path;
  const blocks = new Map<number, Operation[]>();
  let total: number | undefined;
  yield* scan<SnapshotRecord>(folder, source, findings, ({ end, block, ops, collection = null, documents }, line) => {
    if (end) total = end.blocks;
    if (typeof block !== 'number') return end !== undefined;
    if (blocks.has(block) || blocks.has(block + 1)) {
      findings.push({ file, line, message: `holds block ${block} out of order` });
    }
    blocks.set(block, ops ?? (documents ?? []).map((document) => ['put', collection, document]));
    return true;
  });
  const sorted = [...blocks].sort(([a], [b]) => a - b);
  const lost: Loss[] = [];
  let due = 1;
  for (const [block] of sorted) {
    if (block > due) lost.push({ file, kind: 'blocks', from: due, to: block - 1 });
    due = block + 1;
  }
  if (total === undefined || total >= due) lost.push({ file, kind: 'blocks', from: due, to: total ?? null });
  if (lost.length > 0) findings.push({ file, message: 'is incomplete' });
  return { operations: sorted.flatMap(([, operations]) => operations), lost };
}
