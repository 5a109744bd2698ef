// A hash map from keys to slots, without the two cliffs of a large `Map`.
import type { HashKey } from '../document/canonical';

/** A `Map` moves all its entries when it doubles. With this many, that takes a millisecond or two. */
const SHARD_SIZE = 2 ** 15;
/** How many characters at each end of a string choose its shard. */
const SAMPLED_CHARACTERS = 24;
const VACANT = -1;
/** Vacant keys are deleted once they are this many, and this share of all. */
const MIN_VACANT = 256;
const VACANT_SHARE = 1 / 64;

/**
 * V8 leaves a deleted entry in its key's chain until the whole `Map` is rehashed, so a key that comes and goes, such
 * as a lock, gets slower each time. Here such a key keeps its entry, marked as vacant.
 */
export class SlotMap {
  size = 0;
  readonly #shards: Map<HashKey, number>[];
  /** Keys that have been vacant since the last sweep. Some may be in use again. */
  readonly #vacated = new Set<HashKey>();

  /** It can be filled to `expectedSize` without a long pause. */
  constructor(expectedSize = 0) {
    const length = expectedSize > 4 * SHARD_SIZE ? Math.ceil(expectedSize / SHARD_SIZE) : 1;
    this.#shards = Array.from({ length }, () => new Map<HashKey, number>());
  }

  get(key: HashKey): number | undefined {
    const slot = this.#shardOf(key).get(key);
    return slot === VACANT ? undefined : slot;
  }

  /** Returns whether the key is new. If not, its slot is replaced. */
  set(key: HashKey, slot: number): boolean {
    const shard = this.#shardOf(key);
    const { size } = shard;
    const wasVacant = this.#vacated.size > 0 && shard.get(key) === VACANT;
    const isNew = shard.set(key, slot).size > size || wasVacant;
    if (isNew) this.size++;
    return isNew;
  }

  /** The key must be there. */
  delete(key: HashKey): void {
    this.#shardOf(key).set(key, VACANT);
    this.size--;
    if (this.#vacated.add(key).size < Math.max(MIN_VACANT, this.size * VACANT_SHARE)) return;
    for (const vacated of this.#vacated) {
      const shard = this.#shardOf(vacated);
      if (shard.get(vacated) === VACANT) shard.delete(vacated);
    }
    this.#vacated.clear();
  }

  #shardOf(key: HashKey): Map<HashKey, number> {
    const shards = this.#shards;
    return shards.length === 1 ? shards[0] : shards[scatter(key) % shards.length];
  }
}

/** Any number will do that equal keys share. A poor spread costs only a longer pause. */
function scatter(key: HashKey): number {
  let hash = 0;
  if (typeof key === 'string') {
    const last = key.length - 1;
    for (let i = 0; i < SAMPLED_CHARACTERS && i * 2 <= last; i++)
      hash = (Math.imul(hash, 961) + key.charCodeAt(i) * 31 + key.charCodeAt(last - i)) | 0;
  } else {
    const number = typeof key === 'bigint' ? Number(BigInt.asIntN(32, key)) : Number(key);
    hash = number ^ ((number % 1) * 2 ** 31) ^ (number / 2 ** 32);
  }
  return Math.imul(hash, 0x9e3779b1) >>> 12;
}
