import BTree from 'sorted-btree';

/** The slots of the documents that share a key, in order. Most keys have one, which needs no container. */
export type Bucket = number | BTree<number, undefined>;

const ascending = (a: number, b: number): number => a - b;

export function withSlot(bucket: Bucket | undefined, slot: number): Bucket {
  if (bucket === undefined) return slot;
  const slots = typeof bucket === 'number' ? new BTree<number, undefined>([[bucket, undefined]], ascending) : bucket;
  slots.set(slot, undefined);
  return slots;
}

export function withoutSlot(bucket: Bucket, slot: number): Bucket | undefined {
  if (typeof bucket === 'number') return undefined;
  bucket.delete(slot);
  return bucket.size === 1 ? bucket.minKey() : bucket;
}

export function sizeOf(bucket: Bucket): number {
  return typeof bucket === 'number' ? 1 : bucket.size;
}

/** Visits the slots in order until `stopsAt` says so. Returns whether it did. */
export function someSlot(bucket: Bucket, stopsAt: (slot: number) => boolean): boolean {
  if (typeof bucket === 'number') return stopsAt(bucket);
  return bucket.forEachPair<true>((slot) => (stopsAt(slot) ? { break: true } : undefined)) === true;
}

/** The slots of all the buckets, each once, in order. */
export function mergeSlots(buckets: readonly Bucket[]): Iterable<number> {
  const slots = new Uint32Array(buckets.reduce<number>((sum, bucket) => sum + sizeOf(bucket), 0));
  let count = 0;
  for (const bucket of buckets) {
    someSlot(bucket, (slot) => {
      slots[count++] = slot;
      return false;
    });
  }
  slots.sort();
  count = 0;
  for (let i = 0; i < slots.length; i++) if (i === 0 || slots[i] !== slots[count - 1]) slots[count++] = slots[i];
  return slots.subarray(0, count);
}
