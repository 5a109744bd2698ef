// Loads a store from its rows: the newest snapshot, and then the commits after it.
import { codeOf, DaybookError, messageOf } from '../errors';
import type { Blame } from '../storage/format/block';
import { LineSplitter } from '../storage/format/line-splitter';
import type { MemoryState } from '../storage/format/operation';
import { SnapshotLoader } from '../storage/format/snapshot-reader';
import { PAUSE, Pacer, type Task } from '../storage/platform/task';
import type { Bridge } from './bridge';
import type { LogSize, Head, Position, Reading } from './protocol';
import type { Records } from './records';

const MAX_ATTEMPTS = 10;

interface Source {
  bridge: Bridge;
  records: Records;
  /** Throws if the store is gone or has been replaced. */
  read(after: number): Task<Reading & { head: Head }>;
}

export interface Loaded<S> {
  state: S;
  position: Position;
}

/** Rows are read one query at a time, so what looks like damage may be a compaction or a failover. Real damage repeats. */
export function* load<S extends MemoryState>(source: Source, blank: () => S): Task<Loaded<S>> {
  for (let attempt = 1, lastFailure = ''; ; attempt++) {
    const { snapshot } = yield* source.bridge.call('measure');
    const state = blank();
    try {
      if (snapshot) yield* loadSnapshot(source, snapshot, state);
      return { state, position: yield* replay(source, snapshot ?? source.records.origin, state) };
    } catch (error) {
      if (codeOf(error) !== 'CORRUPT') throw error;
      // The snapshot may be that of a store which has taken this one's place.
      yield* source.read(Number.MAX_SAFE_INTEGER - 1);
      const failure = `${snapshot?.tip} ${messageOf(error)}`;
      if (failure === lastFailure) throw error;
      lastFailure = failure;
      if (attempt < MAX_ATTEMPTS) continue;
      const message = `Other instances compact ${source.records.store} faster than this one can load it. Compact less often.`;
      throw new DaybookError('UNAVAILABLE', message);
    }
  }
}

function* loadSnapshot(
  { bridge, records }: Source,
  snapshot: NonNullable<LogSize['snapshot']>,
  state: MemoryState,
): Task<void> {
  const [lines, pacer] = [new LineSplitter(), new Pacer()];
  let block = 0;
  const blame = (): Blame => blameOf(records, block);
  const loader = new SnapshotLoader({ codec: records.snapshotCodec(snapshot.seq), blame }, state);
  for (let next = bridge.send('readBlock', snapshot, 0); block < snapshot.blocks; block++) {
    yield next;
    const data = next.result();
    if (!data) throw blame()('is missing');
    // The next row travels while this one is parsed.
    if (block + 1 < snapshot.blocks) next = bridge.send('readBlock', snapshot, block + 1);
    for (const line of lines.linesOf(data)) {
      loader.take(line);
      if (pacer.due(line.length)) yield PAUSE;
    }
  }
  loader.finish();
}

function blameOf(records: Records, row: number): Blame {
  return (problem, cause) => records.damaged(`Row ${row} of the snapshot`, problem, cause);
}

function* replay(source: Source, start: Position, state: MemoryState): Task<Position> {
  const { records } = source;
  const pacer = new Pacer();
  let { seq, tip } = start;
  let target: Position | undefined;
  do {
    const { head, commits } = yield* source.read(seq);
    target ??= head;
    if (commits.length === 0 && head.tip !== tip) throw records.damaged(`Commit ${seq + 1}`, 'is missing');
    for (const commit of commits) {
      if (commit.seq !== seq + 1) throw records.damaged(`Commit ${seq + 1}`, 'is missing');
      if (commit.prev !== tip) throw records.damaged(`Commit ${commit.seq}`, 'belongs to another history');
      const { operations } = records.decode(commit);
      try {
        for (const operation of operations) state.apply(operation);
      } catch (error) {
        throw records.damaged(`Commit ${commit.seq}`, `cannot be applied: ${messageOf(error)}`, error);
      }
      [seq, tip] = [commit.seq, commit.token];
      if (pacer.due(commit.parts[0].length)) yield PAUSE;
    }
    if (commits.length === 0) break;
  } while (seq < target.seq);
  return { seq, tip };
}
