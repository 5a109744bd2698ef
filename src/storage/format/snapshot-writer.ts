import { stringify } from '../../document/encode';
import type { Value } from '../../document/value';
import type { File } from '../platform/file-system';
import { fileSynced } from '../platform/files';
import { PAUSE, Pacer, type Task } from '../platform/task';
import type { Header } from './header';
import type { Keyring } from './keyring';
import type { CapturedState } from './operation';
import { LINE_TARGET, RecordWriter } from './record-writer';

/** Writes a snapshot into an empty file, in short slices, syncs it and closes it. */
export function* fillSnapshot(file: File, header: Header, keyring: Keyring, captured: CapturedState): Task<void> {
  try {
    const writer = RecordWriter.begin(file, header, keyring);
    const pacer = new Pacer();
    for (const members of snapshotRecords(captured)) {
      writer.write(members);
      if (pacer.due(members.length)) yield PAUSE;
    }
    yield fileSynced(file);
  } finally {
    file.close();
  }
}

/** A captured state as numbered blocks and a trailer: the members of each record after the header. */
export function* snapshotRecords(captured: CapturedState): Generator<string> {
  let blocks = 0;
  let documents = 0;
  for (const { list } of lists(captured.operations as Value[])) yield `"block":${++blocks},"ops":[${list}]}`;
  for (const table of captured.tables) {
    for (const { list, count } of lists(table.documents)) {
      yield `"block":${++blocks},"collection":${JSON.stringify(table.name)},"documents":[${list}]}`;
      documents += count;
    }
  }
  yield `"end":{"blocks":${blocks},"documents":${documents}}}`;
}

/** The values as comma-separated JSON, about a line's worth at a time. */
function* lists(values: readonly (Value | undefined)[]): Generator<{ list: string; count: number }> {
  let list = '';
  let count = 0;
  for (const value of values) {
    if (value === undefined) continue;
    list += count++ === 0 ? stringify(value) : `,${stringify(value)}`;
    if (list.length < LINE_TARGET) continue;
    yield { list, count };
    list = '';
    count = 0;
  }
  if (count > 0) yield { list, count };
}
