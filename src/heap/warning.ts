// Warns that the heap is nearly full, while there is still time: V8 aborts without running any more code.
import { writeSync } from 'node:fs';
import v8 from 'node:v8';
import { bestEffort } from '../errors';
import { heapLimitBytes, MIB } from './limit';

const NEARLY_FULL = 0.8;
/** The most steps between two looks at the heap. */
const MAX_GAP = 64;
/** A heap that changed by more than this between two looks is looked at after the very next step. */
const FAST_CHANGE_BYTES = MIB;
/** Objects fill at least half of a page, since a larger one gets a page of its own. */
const MAX_PAGE_OVERHEAD = 2;

/** The heap belongs to the thread, so one line speaks for all its stores. */
let isPrinted = false;

/** Samples the heap during work that may fill it, and warns once. It never looks at the data. */
export class HeapWarning {
  readonly #tell: ((message: string) => void) | undefined;
  #gap = 1;
  #stepsLeft = 1;
  #lastBytes = 0;
  #isGiven = false;

  /** The warning goes to standard error at once. `tell` gets it too, after the running call has ended. */
  constructor(tell?: (message: string) => void) {
    this.#tell = tell;
  }

  /** Call it for each small step. Most calls only count. */
  step(): void {
    if (--this.#stepsLeft <= 0) this.look();
  }

  /** Call it before a step that takes `comingBytes` at once. */
  look(comingBytes = 0): void {
    const limitBytes = heapLimitBytes();
    this.#stepsLeft = MAX_GAP;
    if (this.#isGiven || limitBytes === Infinity) return;
    const usedBytes = v8.getHeapStatistics().used_heap_size;
    this.#gap = Math.abs(usedBytes - this.#lastBytes) > FAST_CHANGE_BYTES ? 1 : Math.min(2 * this.#gap, MAX_GAP);
    this.#stepsLeft = this.#gap;
    this.#lastBytes = usedBytes;
    if (isNearlyFull(usedBytes + comingBytes, limitBytes)) this.#warn(messageFor(limitBytes));
  }

  #warn(message: string): void {
    this.#isGiven = true;
    // `process.emitWarning` waits for the event loop, and so do many loggers, and `process.stderr` in a worker.
    isPrinted ||= bestEffort(() => writeSync(2, `DaybookWarning: HEAP_NEARLY_FULL: ${message}\n`)) !== undefined;
    // A logger may write to the store, which it must not do in the middle of an operation.
    void Promise.resolve(message).then(this.#tell);
  }
}

/** What to say of the heap if it is nearly full at this moment. */
export function heapTrouble(): string | undefined {
  const limitBytes = heapLimitBytes();
  const isFull = limitBytes !== Infinity && isNearlyFull(v8.getHeapStatistics().used_heap_size, limitBytes);
  return isFull ? messageFor(limitBytes) : undefined;
}

function messageFor(limitBytes: number): string {
  const limitMib = Math.round(limitBytes / MIB);
  return (
    `The heap is near its limit of ${limitMib} MiB, at which the process aborts. A store is held in memory as a ` +
    `whole. Start Node with a higher limit, such as --max-old-space-size=${2 * limitMib}, or remove documents.`
  );
}

/**
 * The limit is on pages, not on objects: two strings of 100 KB take a page of 256 KiB. Young objects are mostly garbage,
 * so they are left out, unless the heap is so small that moving them to the old ones could fill it in one go.
 */
function isNearlyFull(usedBytes: number, limitBytes: number): boolean {
  if (usedBytes * MAX_PAGE_OVERHEAD < NEARLY_FULL * limitBytes) return false;
  const spaces = bestEffort(() => v8.getHeapSpaceStatistics()) ?? [];
  const young = spaces.find((space) => space.space_name === 'new_space');
  const paged = spaces.find((space) => space.space_name === 'old_space');
  const pagedBytes = paged?.space_used_size ?? 0;
  const overhead = paged && pagedBytes > 0 ? Math.min(paged.space_size / pagedBytes, MAX_PAGE_OVERHEAD) : 1;
  const youngBytes = young?.space_used_size ?? 0;
  const oldBytes = usedBytes - youngBytes + pagedBytes * (overhead - 1);
  const couldFill = oldBytes + youngBytes * overhead >= limitBytes;
  return oldBytes >= (couldFill ? NEARLY_FULL / 2 : NEARLY_FULL) * limitBytes;
}
