// A folder's side of scheduling compactions.
import { bestEffort, DaybookError } from '../../errors';
import { orIoError, quotePath } from '../errors';
import { HEARTBEAT_MS } from '../lock/member';
import type { Task } from '../platform/task';
import { currentStart } from '../read/starting-points';
import type { CompactResult } from '../results';
import { Backlog, type CompactionPolicy } from './backlog';
import { compact, type WriteParts } from './compaction';
import { CompactionScheduler, type Outcome } from './scheduler';
import type { Warn } from '../../warnings';

const BUSY_MS = 100;
/** Each compaction that is cut short leaves a journal. */
const PILE_OF_JOURNALS = 3;

export class Compactor extends CompactionScheduler {
  readonly #parts: WriteParts;
  readonly #backlog: JournalBacklog | undefined;
  /** Holds for the next compaction to start, which is the one that was asked for. */
  #dropsHistory = false;

  constructor(parts: WriteParts, policy: CompactionPolicy | false, warn: Warn, oldestCommitTime: number | undefined) {
    const backlog = policy ? new JournalBacklog(parts, policy, oldestCommitTime) : undefined;
    super({ host: parts.folder.host, status: parts.status, warn, backlog, busyMs: BUSY_MS, compactsWhenIdle: true });
    this.#parts = parts;
    this.#backlog = backlog;
  }

  /** Waits for another member's compaction for as long as that shows progress. */
  async request(dropHistory: boolean): Promise<CompactResult> {
    const { folder, turns } = this.#parts;
    let rival = { progress: '', sinceMs: folder.host.monotonicMs() };
    for (;;) {
      this.#dropsHistory ||= dropHistory;
      const result = await this.requestOnce();
      if (result || !turns) return result as CompactResult;
      const [progress, nowMs] = [turns.compactionClaim.rivalProgress, folder.host.monotonicMs()];
      if (progress !== rival.progress) rival = { progress, sinceMs: nowMs };
      if (nowMs - rival.sinceMs > Math.max(turns.timeoutMs, 1.5 * HEARTBEAT_MS)) {
        const problem = `Another process began to compact ${quotePath(folder.path)}, and has given no sign for ${turns.timeoutMs} ms.`;
        const advice = 'It may be paused, or its event loop blocked: try again, or wait longer.';
        throw new DaybookError('LOCKED', `${problem} ${advice}`, { file: folder.path });
      }
      await new Promise<void>((resolve) => folder.host.after(BUSY_MS * Math.random(), resolve, true));
      if (this.isStopped)
        throw new DaybookError('CLOSED', 'The store was closed while another process was compacting it.');
    }
  }

  protected *compact(): Task<Outcome> {
    const dropHistory = this.#dropsHistory;
    this.#dropsHistory = false;
    const result = yield* compact(this.#parts, dropHistory);
    if (result) orIoError('measure', this.#parts.folder.path, () => this.#backlog?.measure(true));
    return result;
  }

  protected *compactIf(isDue: () => boolean): Task<Outcome> {
    const isStillDue = (): boolean => {
      this.#backlog?.measure(false);
      return isDue();
    };
    // Another member may delete a file while it is being measured.
    return !this.#parts.turns || bestEffort(isStillDue) ? yield* this.compact() : undefined;
  }
}

class JournalBacklog extends Backlog {
  bytes = 0;
  protected snapshotBytes = 0;
  readonly #parts: WriteParts;
  #snapshotGeneration = 0;
  #journals = 0;
  #oldestCommitTime: number | undefined;
  /** Where the journal ended at the last count. */
  readonly #counted = { generation: 0, size: 0 };

  constructor(parts: WriteParts, policy: CompactionPolicy, oldestCommitTime: number | undefined) {
    super(policy);
    this.#parts = parts;
    this.measure(true);
    this.#oldestCommitTime = oldestCommitTime;
  }

  protected get droppedBytes(): number {
    return this.#parts.memory.state.droppedBytes;
  }

  protected get ageMs(): number | undefined {
    if (this.#oldestCommitTime === undefined) return undefined;
    const nowMs = this.#parts.folder.host.nowMs();
    // A commit from the future, by a clock that was wrong, is as old as now.
    this.#oldestCommitTime = Math.min(this.#oldestCommitTime, nowMs);
    return nowMs - this.#oldestCommitTime;
  }

  override hasPiledUp(): boolean {
    return this.#journals >= PILE_OF_JOURNALS;
  }

  count(): number {
    const bytes = this.#growth();
    this.bytes += bytes;
    this.#oldestCommitTime ??= this.#parts.folder.host.nowMs();
    return bytes;
  }

  /** Looks at the files. Unless `isOwn`, a new snapshot is another member's, which has freed what was dropped. */
  measure(isOwn: boolean): void {
    const { folder, journal, memory } = this.#parts;
    const use = folder.measure();
    const { snapshot, journals } = currentStart(folder.list());
    const generation = snapshot?.generation ?? 0;
    if (generation !== this.#snapshotGeneration || isOwn) {
      if (!isOwn) memory.state.droppedBytes = 0;
      this.#oldestCommitTime = journal.seq > journal.header.seq ? journal.header.time : undefined;
    }
    this.#snapshotGeneration = generation;
    this.snapshotBytes = use.snapshot;
    this.#journals = journals.length;
    this.bytes = use.journal;
    this.#growth();
  }

  #growth(): number {
    const { header, size } = this.#parts.journal;
    const bytes = size - (header.generation === this.#counted.generation ? this.#counted.size : 0);
    this.#counted.generation = header.generation;
    this.#counted.size = size;
    return bytes;
  }
}
