// The troubles that nothing reports, and that must be measured: room on the disk and in the heap.
import { bestEffort } from '../../errors';
import { promptCollection } from '../../heap/garbage';
import { MIB } from '../../heap/limit';
import { heapTrouble } from '../../heap/warning';
import type { CommitLog } from '../../storage/commit-log';
import { quotePath } from '../../storage/errors';
import type { Host } from '../../storage/platform/platform';
import { LogStatus, type Problem } from '../../storage/status';

/** How long a measurement stands. */
const FRESH_MS = 1000;
/** What should be free besides the room for a compaction. A small disk needs only a share of itself. */
const SPARE_BYTES = 64 * MIB;
const SPARE_SHARE = 0.1;
const MIN_COLLECTION_GAP_MS = 10_000;
const MAX_COLLECTION_GAP_MS = 160_000;

/** Measures only when asked, so a store that nobody asks pays nothing. */
export class Gauges {
  readonly #host: Host;
  readonly #log: CommitLog;
  readonly #found: LogStatus;
  #staleAtMs = -Infinity;
  #lastCollection = { atMs: -Infinity, gapMs: 0, seq: -1 };
  /** The count of commits when the disk was first seen to have no free byte. */
  #commitsWhenFull: number | undefined;

  constructor(host: Host, log: CommitLog) {
    this.#host = host;
    this.#log = log;
    this.#found = new LogStatus(() => host.nowMs());
  }

  problems(): Problem[] {
    const nowMs = this.#host.monotonicMs();
    if (nowMs >= this.#staleAtMs) {
      this.#staleAtMs = nowMs + FRESH_MS;
      this.#measureHeap(nowMs);
      // What cannot be measured stays as it was last seen.
      if (!this.#log.isReadOnly) bestEffort(() => this.#measureDisk());
    }
    // Some file systems take writes with no byte free. From the first that works, only a refused write counts.
    if (this.#commitsWhenFull !== this.#log.status.counters.commits) this.#found.clear('DISK_FULL');
    return this.#found.problems;
  }

  /** What fills the heap may be garbage. After a commit that is likely, so the wait between collections starts anew. */
  #measureHeap(nowMs: number): void {
    const trouble = heapTrouble();
    this.#note('HEAP_NEARLY_FULL', trouble);
    const { seq } = this.#log;
    const last = this.#lastCollection;
    const gapMs = seq === last.seq ? Math.min(2 * last.gapMs, MAX_COLLECTION_GAP_MS) : MIN_COLLECTION_GAP_MS;
    if (!trouble || nowMs < last.atMs + gapMs) return;
    this.#lastCollection = { atMs: nowMs, gapMs, seq };
    promptCollection();
  }

  #measureDisk(): void {
    const { place, status } = this.#log;
    const space = place.space?.();
    if (!space) return;
    const { freeBytes, totalBytes } = space;
    const disk = `The disk of ${quotePath(String(place.address))}`;
    this.#commitsWhenFull = freeBytes > 0 ? undefined : (this.#commitsWhenFull ?? status.counters.commits);
    if (freeBytes === 0)
      this.#found.report('DISK_FULL', `${disk} is full. Free some space, but delete no journal or snapshot.`, {
        isFailing: true,
      });
    const { snapshot, journal } = place.measure();
    const wantedBytes = snapshot + journal + Math.min(SPARE_BYTES, totalBytes * SPARE_SHARE);
    const message = `${disk} has ${inMib(freeBytes)} free, and should have ${inMib(wantedBytes)} to compact and grow. Free some space, but delete no journal or snapshot.`;
    this.#note('DISK_NEARLY_FULL', freeBytes < wantedBytes ? message : undefined);
  }

  #note(code: string, message: string | undefined): void {
    if (message) this.#found.report(code, message);
    else this.#found.clear(code);
  }
}

function inMib(bytes: number): string {
  return `${(bytes / MIB).toFixed(1)} MiB`;
}
