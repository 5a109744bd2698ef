// Turns a lookup's entries, which are in the order of their keys, into slots in insertion order.
import type { Lookup } from './lookup';
import type { Span } from './span';

/** How many entries are read between two checks for a long run of one key. */
const STRIDE = 32;
/** With more than one slot for so many rows, marking them in a bitmap is quicker than sorting them. */
const ROWS_PER_SLOT = 512;

/** Reads a lookup's slots a part at a time, so that a query can stop once it has found its answer another way. */
export class SlotGatherer {
  readonly slots: number[];
  readonly #spans: Span[];
  readonly #perKey: number;
  #span = 0;
  #position = 0;

  /** It may leave out all but the first `perKey` entries of each key. */
  constructor({ slots, spans }: Lookup, perKey = Infinity) {
    this.slots = slots.slice();
    this.#spans = spans;
    this.#perKey = perKey;
  }

  /** Reads about `count` more entries. Returns whether none is left. */
  gather(count: number): boolean {
    const { slots } = this;
    const goal = slots.length + count;
    for (; this.#span < this.#spans.length; this.#span++) {
      const { entries, start, end } = this.#spans[this.#span];
      let position = Math.max(start, this.#position);
      while (position < end && slots.length < goal) {
        const ahead = position + this.#perKey + STRIDE;
        const isLongRun = ahead < end && entries.areTied(position, ahead, entries.width);
        const stop = isLongRun ? position + this.#perKey : Math.min(ahead, end, position + goal - slots.length);
        for (let each = position; each < stop; each++) slots.push(entries.slotAt(each));
        position = isLongRun ? entries.endOfTies(position, entries.width) : stop;
      }
      this.#position = position;
      if (position < end) return false;
      this.#position = 0;
    }
    return true;
  }
}

/** All of a lookup's slots, each once, in order. */
export function slotsOf(lookup: Lookup, rowCount: number): number[] {
  const gatherer = new SlotGatherer(lookup);
  gatherer.gather(Infinity);
  return putInOrder(gatherer.slots, rowCount);
}

/** Sorts the list in place, and drops repeats. */
export function putInOrder(slots: number[], rowCount: number): number[] {
  if (isAscending(slots)) return slots;
  let count = 0;
  if (slots.length * ROWS_PER_SLOT > rowCount) {
    const words = new Int32Array((rowCount >>> 5) + 1);
    for (let i = 0; i < slots.length; i++) words[slots[i] >>> 5] |= 1 << (slots[i] & 31);
    for (let i = 0; i < words.length; i++) {
      // `word & -word` is the lowest bit that is set.
      for (let word = words[i]; word !== 0; word &= word - 1) slots[count++] = i * 32 + 31 - Math.clz32(word & -word);
    }
  } else {
    const sorted = new Uint32Array(slots).sort();
    for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[i - 1]) slots[count++] = sorted[i];
  }
  slots.length = count;
  return slots;
}

function isAscending(slots: number[]): boolean {
  for (let i = 1; i < slots.length; i++) if (slots[i] <= slots[i - 1]) return false;
  return true;
}
