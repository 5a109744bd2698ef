import { randomBytes } from 'node:crypto';
import { stringify } from '../../document/encode';
import type { Value } from '../../document/value';
import type { Commit } from './operation';
import { LINE_TARGET, type RecordWriter } from './record-writer';

/** Writes a commit: one line, or several when it is large. `synced` is the highest `seq` known to be on the disk. */
export function writeCommit(
  writer: Pick<RecordWriter, 'write'>,
  { seq, time, operations }: Commit,
  synced: number,
): void {
  let start = `"seq":${seq},"time":${time},"synced":${synced},`;
  let part = 0;
  let list = '';
  for (const operation of operations) {
    if (list.length >= LINE_TARGET) {
      // If this attempt fails and is cut back, a follower must not join its first lines to those of the next.
      if (part === 0) start += `"attempt":"${randomBytes(6).toString('hex')}",`;
      writer.write(`${start}"part":${part++},"more":true,"ops":[${list}]}`);
      list = '';
    }
    list += list === '' ? stringify(operation as Value) : `,${stringify(operation as Value)}`;
  }
  writer.write(part === 0 ? `${start}"ops":[${list}]}` : `${start}"part":${part},"ops":[${list}]}`);
}
