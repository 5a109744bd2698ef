// Counts a user's value while it is copied, so that one that is far too large is refused before it fills the heap.

/** Repeats are looked for only past this size, so an ordinary document pays nothing for it. */
const SMALL_BYTES = 64 * 1024;
/** About what the copy of an object takes in memory, apart from its content. */
const OBJECT_BYTES = 100;
/** A `Set` takes memory too, and holds only so many. */
const MAX_REMEMBERED = 2 ** 20;

/**
 * A value counts as the least that its JSON takes. But an object that it holds many times takes the user's memory once,
 * and ours each time, so every repeat counts as the memory that its copy takes.
 */
export class Budget {
  bytes = 0;
  #seen: Set<object> | undefined;

  /** Counts an object, without the values in it. `slotBytes` is the memory that its items or fields take. */
  addObject(source: object, jsonBytes: number, slotBytes: number): void {
    this.bytes += this.bytes > SMALL_BYTES && this.#isRepeat(source) ? OBJECT_BYTES + slotBytes : jsonBytes;
  }

  #isRepeat(source: object): boolean {
    if (!this.#seen || this.#seen.size === MAX_REMEMBERED) this.#seen = new Set();
    const { size } = this.#seen;
    return this.#seen.add(source).size === size;
  }
}

let shared: Budget | undefined;

/** The budget for a value that is about to be copied. */
export function currentBudget(): Budget {
  return shared ?? new Budget();
}

/** Runs something that takes in a value part by part, and counts all the parts together. */
export function withOneBudget<T>(action: () => T): T {
  const outer = shared;
  shared = currentBudget();
  try {
    return action();
  } finally {
    shared = outer;
  }
}
