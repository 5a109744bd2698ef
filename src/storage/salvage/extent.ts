import { DaybookError } from '../../errors';
import { quotePath } from '../faults';
import type { File } from '../platform/file-system';
import { recordIn, type Extent } from './scan';
import type { Source } from './sources';

const NEWLINE = 10;
const CARRIAGE_RETURN = 13;

/** Reads again the records that a scan found. Throws `IO_ERROR` if they are no longer there. */
export function readExtent<T>(file: File, { path, codec }: Source, { start, end, line }: Extent): Partial<T>[] {
  const bytes = Buffer.alloc(end - start);
  file.read(bytes, start);
  const records: Partial<T>[] = [];
  for (let from = 0; from < bytes.length;) {
    const newline = bytes.indexOf(NEWLINE, from);
    const to = newline < 0 ? bytes.length : newline;
    const record = recordIn<T>(bytes.subarray(from, bytes[to - 1] === CARRIAGE_RETURN ? to - 1 : to), codec);
    if (!record) {
      const message = `${quotePath(path)} changed while it was being read. Stop whatever writes to it, and try again.`;
      throw new DaybookError('IO_ERROR', message, { file: path, line: line + records.length });
    }
    records.push(record);
    from = to + 1;
  }
  return records;
}
