import type { Logger } from './options';

/** The user's logger, with the default for what it lacks. A logger that throws must not fail a write. */
export class Reporter {
  readonly #logger: Logger;

  constructor(logger: Logger = {}) {
    this.#logger = logger;
  }

  warn(message: string): void {
    this.#report(this.#logger.warn ? 'warn' : undefined, message);
  }

  #report(level: keyof Logger | undefined, message: string): void {
    try {
      if (level) return this.#logger[level]?.(message);
    } catch {
      // The default below still gets the message out.
    }
    process.emitWarning(message, 'DaybookWarning');
  }
}
