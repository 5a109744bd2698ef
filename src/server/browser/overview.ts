import { basename } from 'node:path';
import { toTagged } from '../../notation/tagged-json';
import type { Store } from '../../index';

const SAMPLE_VALUES = 200;
const SAMPLE_BYTES = 256 * 1024;

interface Size {
  count: number;
  /** As JSON. */
  bytes: number;
  estimated: boolean;
}

/** The store's name and size on disk, and the count and size of each collection and of `kv`, with the indexes. */
export function overview(db: Store): object {
  const { path, seq, bytes, keys, collections } = db.stats();
  const { kind } = db.core;
  return {
    // A database's path is its address, which is not the client's business.
    name: path === undefined ? null : kind === 'folder' ? basename(path) : kind,
    seq,
    bytes,
    collections: collections.map(({ name, documents, indexes }) => ({
      name,
      indexes,
      ...measure(db.collection(name).plain.iterate(), documents),
    })),
    kv: measure(valuesOf(db), keys),
  };
}

/** The page asks after every change, so a large collection is judged by its first documents. */
function measure(values: Iterable<unknown>, count: number): Size {
  let seen = 0;
  let bytes = 0;
  for (const value of values) {
    bytes += Buffer.byteLength(JSON.stringify(toTagged(value)));
    if (++seen >= SAMPLE_VALUES || bytes >= SAMPLE_BYTES) break;
  }
  return { count, bytes: seen === 0 ? 0 : Math.round((bytes / seen) * count), estimated: seen < count };
}

function* valuesOf(db: Store): Generator<unknown> {
  for (const key of db.kv.keys()) yield db.kv.get(key, null);
}
