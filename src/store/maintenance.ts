import { checkOptions, is } from '../document/arguments';
import { open } from './open';
import type { OpenOptions } from './options';
import type { CompactResult } from '../storage/results';

export type CompactOptions = Pick<OpenOptions, 'lockTimeoutMs' | 'logger'>;

/** Compacts the store in a folder, and resolves to the bytes before and after. Rejects as `open` does; creates nothing. */
export async function compact(dir: string, options?: CompactOptions): Promise<CompactResult> {
  checkOptions('compact', options, { lockTimeoutMs: is.anything, logger: is.anything });
  const db = await open(dir, { ...options, create: false, compaction: false });
  try {
    return await db.compact();
  } finally {
    await db.close();
  }
}
