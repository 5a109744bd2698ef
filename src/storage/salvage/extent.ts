import { crc32 } from 'node:zlib';
import { linesIn } from '../format/line-splitter';
import { parseRecord } from '../format/record';
import type { File } from '../platform/file-system';
import { changed, joinChecksums, type Extent } from './scan';
import type { SalvageFile } from './salvage-file';

/** Reads again the records that a scan found. Throws `IO_ERROR` if they are no longer there. */
export function readExtent<T>(
  file: File,
  { path, codec }: SalvageFile,
  { start, end, line, checksum }: Extent,
): Partial<T>[] {
  const bytes = Buffer.alloc(end - start);
  file.read(bytes, start);
  const records: Partial<T>[] = [];
  let found = 0;
  for (const text of linesIn([bytes])) {
    const record = parseRecord<T>(text, codec);
    if (!record) throw changed(path, line + records.length);
    records.push(record);
    found = joinChecksums(found, crc32(text));
  }
  if (found !== checksum) throw changed(path, line);
  return records;
}
