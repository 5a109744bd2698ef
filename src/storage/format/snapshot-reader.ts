import { parse } from '../../document/encode';
import type { Doc } from '../../document/value';
import { bestEffort, messageOf } from '../../errors';
import { corrupt } from '../errors';
import { PAUSE, Pacer, type Task } from '../platform/task';
import { UnparsedBlock, type Blame } from './block';
import type { Loadable, Operation, TableName } from './operation';
import type { Codec } from './record';
import type { RecordReader } from './record-reader';

export interface SnapshotRecord {
  block: number;
  ops: Operation[];
  collection: TableName;
  documents: Doc[];
  end: { blocks: number; documents: number };
}

interface Source {
  codec: Codec;
  /** Makes errors that name the line read last, also once others have been read. */
  blame(): Blame;
}

/** Loads a snapshot. It was synced before it got its name, so anything amiss in it is `CORRUPT`. */
export function* readSnapshot(records: RecordReader, state: Loadable): Task<void> {
  const pacer = new Pacer();
  const loader = new SnapshotLoader(
    { codec: records.codec, blame: () => blameOf(records.path, records.lines.line) },
    state,
  );
  for (let line = records.nextLine(); line; line = records.nextLine()) {
    loader.take(line);
    if (pacer.due(line.length)) yield PAUSE;
  }
  loader.finish();
}

function blameOf(path: string, line: number): Blame {
  return (problem, cause) => corrupt(path, line, problem, cause);
}

/** Checks the lines after a snapshot's header, one at a time, and applies them to a state. */
export class SnapshotLoader {
  readonly #source: Source;
  readonly #state: Loadable;
  #blocks = 0;
  /** Unknown once a block has been kept unparsed. */
  #documents: number | undefined = 0;
  #hasEnded = false;

  constructor(source: Source, state: Loadable) {
    this.#source = source;
    this.#state = state;
  }

  take(line: Buffer): void {
    const state = this.#state;
    const blame = this.#source.blame();
    if (this.#hasEnded) throw blame('comes after the end of the snapshot');
    const members = this.#source.codec.unseal(line);
    const unparsed = members && state.keep && UnparsedBlock.of(members, blame);
    const record: Partial<SnapshotRecord> | undefined = unparsed
      ? { block: unparsed.number }
      : members && parseMembers(members);
    if (!record) throw blame('is damaged');
    if (record.end) return this.#end(record.end, blame);
    if (record.block !== ++this.#blocks) throw blame(`should be block ${this.#blocks}, but is not`);
    try {
      if (unparsed) state.keep?.(unparsed);
      for (const operation of record.ops ?? []) state.apply(operation);
      for (const document of record.documents ?? []) state.apply(['put', record.collection as TableName, document]);
    } catch (error) {
      throw blame(`cannot be loaded: ${messageOf(error)}`, error);
    }
    if (unparsed) this.#documents = undefined;
    else if (this.#documents !== undefined) this.#documents += record.documents?.length ?? 0;
  }

  finish(): void {
    if (this.#hasEnded) return;
    throw this.#source.blame()('ends the file, but is not the closing line of a snapshot: the rest is missing');
  }

  #end({ blocks, documents }: SnapshotRecord['end'], blame: Blame): void {
    if (blocks !== this.#blocks || documents !== (this.#documents ?? documents))
      throw blame(`counts ${blocks} blocks, but ${this.#blocks} came before it`);
    this.#hasEnded = true;
  }
}

function parseMembers(members: Buffer): Partial<SnapshotRecord> | undefined {
  return bestEffort(() => parse(`{${members.toString()}`) as Partial<SnapshotRecord>);
}
