import { DaybookError, type ErrorCode } from '../../errors';
import type { LogStatus } from '../../storage/status';

/** Lets a feature refuse every commit of a handle whose log is sound. Reading, flushing and closing go on. */
export class Vetoes {
  readonly #status: LogStatus;
  readonly #reasons = new Map<ErrorCode, string>();

  constructor(status: LogStatus) {
    this.#status = status;
  }

  get isEmpty(): boolean {
    return this.#reasons.size === 0;
  }

  /** Until it is lifted, a commit throws this error, and the status has it as a failing problem. */
  impose(code: ErrorCode, message: string): void {
    this.#reasons.set(code, message);
    this.#status.report(code, message, { isFailing: true });
  }

  lift(code: ErrorCode): void {
    if (this.#reasons.delete(code)) this.#status.clear(code);
  }

  check(): void {
    if (this.isEmpty) return;
    const [[code, message]] = this.#reasons;
    throw new DaybookError(code, message);
  }
}
