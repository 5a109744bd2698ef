import { DaybookError } from '../errors';

export interface Problem {
  readonly code: string;
  readonly message: string;
  /** When it began, in milliseconds since 1970. */
  readonly since: number;
  /** Whether writes are refused or reads cannot follow. Otherwise the store works, but needs care. */
  readonly isFailing: boolean;
}

/** What is wrong with a log. Any part may report to it, and asking it costs no I/O. */
export class LogStatus {
  /** What this handle has done since it was opened. */
  readonly counters = { commits: 0, compactions: 0, lockWaitMs: 0 };
  /** Called, perhaps in the middle of a write, when the problems may have changed. */
  onChange: (() => void) | undefined;
  readonly #nowMs: () => number;
  readonly #reported = new Map<string, Problem>();
  #stop: { error: DaybookError; problem: Problem } | undefined;

  constructor(nowMs: () => number) {
    this.#nowMs = nowMs;
  }

  /** Why writes have stopped, if they have. */
  get failure(): DaybookError | undefined {
    return this.#stop?.error;
  }

  /** Everything that is wrong at this moment, with the reason for a stop first. */
  get problems(): Problem[] {
    return [...(this.#stop ? [this.#stop.problem] : []), ...this.#reported.values()];
  }

  /** Refuses writes until the store is reopened. The first cause stays, since later ones tend to follow from it. */
  stop(error: DaybookError): void {
    const { code, message } = refusal(error);
    this.#stop ??= { error, problem: { code, message, since: this.#nowMs(), isFailing: true } };
    this.onChange?.();
  }

  /** Throws if writes have stopped. */
  check(): void {
    if (this.#stop) throw refusal(this.#stop.error);
  }

  /**
   * Notes a problem that may pass. Reporting it again changes the message, and keeps the time. A `key` keeps it apart
   * from what another part reports with the same code.
   */
  report(code: string, message: string, { isFailing = false, key = code } = {}): void {
    const earlier = this.#reported.get(key);
    const since = earlier?.code === code ? earlier.since : this.#nowMs();
    this.#reported.set(key, { code, message, since, isFailing });
    this.onChange?.();
  }

  /** Takes back a report. A stop stays. */
  clear(key: string): void {
    if (this.#reported.delete(key)) this.onChange?.();
  }
}

function refusal({ code, message, details, cause }: DaybookError): DaybookError {
  return new DaybookError(code, `Writes are refused until the store is reopened. ${message}`, details, { cause });
}
