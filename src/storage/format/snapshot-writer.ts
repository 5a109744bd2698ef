import type { File } from '../platform/file-system';
import { fileSynced } from '../platform/files';
import { PAUSE, Pacer, type Task } from '../platform/task';
import type { EncodedBlock, Snapshot } from './block';
import type { Header } from './header';
import type { Keyring } from './keyring';
import { RecordWriter } from './record-writer';

/** Writes a snapshot into an empty file, in short slices, syncs it and closes it. */
export function* fillSnapshot(file: File, header: Header, keyring: Keyring, snapshot: Snapshot): Task<void> {
  try {
    const writer = RecordWriter.begin(file, header, keyring);
    for (const members of snapshotRecords(snapshot)) {
      if (members) writer.write(members);
      else yield PAUSE;
    }
    yield fileSynced(file);
  } finally {
    file.close();
  }
}

/** The members of each record after the header: numbered blocks, and a trailer. `undefined` is a moment to pause. */
export function* snapshotRecords(snapshot: Snapshot): Generator<string | Buffer | undefined> {
  const pacer = new Pacer();
  let blocks = 0;
  let documents = 0;
  for (const block of snapshot) {
    const members = block && membersOf(block, ++blocks);
    if (block && 'count' in block) documents += block.count;
    if (members) yield members;
    if (!members || pacer.due(members.length)) yield undefined;
  }
  yield `"end":{"blocks":${blocks},"documents":${documents}}}`;
}

function membersOf(block: EncodedBlock, number: number): string | Buffer {
  if ('ops' in block) return `"block":${number},"ops":[${block.ops}`;
  const head = `"block":${number},"collection":${JSON.stringify(block.collection)},"documents":[`;
  return typeof block.documents === 'string'
    ? head + block.documents
    : Buffer.concat([Buffer.from(head), block.documents]);
}
