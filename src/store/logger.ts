import { types } from 'node:util';
import { formatPath } from '../document/path';
import { bestEffort, messageOf, quote } from '../errors';
import { hasPredicate, type ParsedCondition } from '../query/filter/parsed-condition';
import type { QueryWork } from '../query/visit';
import { emitWarning, warningText, type Warn, type WarningCode } from '../warnings';

/** `console` and pino both fit. Each method gets one string. */
export interface Logger {
  debug?(message: string): void;
  warn?(message: string): void;
  error?(message: string): void;
}

/** A logger that uses the store may be called again by that. This ends it well before the stack does, in mid-write. */
const MAX_NESTED_CALLS = 4;

/** @internal The user's logger, with the default for what it lacks. A logger that throws must not fail a write. */
export class StoreLogger {
  /** Of the queries since the store was opened. */
  readonly counters = { queries: 0, scans: 0, slowQueries: 0 };
  readonly #logger: Logger;
  readonly #slowQueryMs: number;
  readonly #warned = new Set<string>();
  readonly #waiting: [WarningCode, string][] = [];
  #diversion: { take: Warn; warned: Set<string> } | undefined;
  #holds = 0;
  #nestedCalls = 0;

  constructor({ logger = {}, slowQueryMs = 500 }: { logger?: Logger; slowQueryMs?: number }) {
    this.#logger = logger;
    this.#slowQueryMs = slowQueryMs;
  }

  /** Whether warnings go to the user's logger rather than to the default. */
  get takesWarnings(): boolean {
    return !!this.#logger.warn;
  }

  /** Names the filter's paths but not its values, which do not belong in a log. */
  query(
    call: string,
    collection: string,
    condition: ParsedCondition | undefined,
    outcome: QueryWork,
    tookMs: number,
  ): void {
    const slow = tookMs >= this.#slowQueryMs;
    this.counters.queries++;
    if (outcome.index === null && outcome.examined > 0) this.counters.scans++;
    if (slow) this.counters.slowQueries++;
    if (!slow && !this.#logger.debug) return;
    const paths = condition ? [...new Set(pathsOf(condition))] : [];
    const parts = paths.length > 0 ? [quote(paths.join(', '))] : [];
    if (!condition || hasPredicate(condition)) parts.push('a function');
    const filter = parts.length === 0 ? 'with no filter' : `by ${parts.join(' and ')}`;
    const way = outcome.index === null ? 'no index' : `the index ${quote(outcome.index)}`;
    const counts = `examined ${outcome.examined} and returned ${outcome.returned}`;
    const message = `${call} in ${quote(collection)} ${filter} used ${way}, ${counts} in ${tookMs.toFixed(1)} ms.`;
    if (this.#logger.debug)
      this.#report('debug', message, () => emitWarning('LISTENER_FAILED', `The logger failed to take: ${message}`));
    if (slow) this.warn('SLOW_QUERY', `Slow query: ${message} See createIndex and explain, or raise slowQueryMs.`);
  }

  readonly error: Warn = (code, message) => {
    if (this.#logger.error) this.#report('error', warningText(code, message), () => emitWarning(code, message));
    else this.warn(code, message);
  };

  readonly warn: Warn = (code, message) => {
    if (this.#diversion) this.#diversion.take(code, message);
    else if (this.#holds > 0) this.#waiting.push([code, message]);
    else this.warnAtOnce(code, message);
  };

  warnAtOnce(code: WarningCode, message: string): void {
    this.#report('warn', warningText(code, message), () => emitWarning(code, message));
  }

  /** `subject` tells one warning of a code from another: the collection and the field. */
  warnOnce(code: WarningCode, subject: readonly (string | null)[], message: string): void {
    const key = JSON.stringify([code, subject]);
    const warned = this.#diversion?.warned ?? this.#warned;
    if (warned.has(key)) return;
    warned.add(key);
    this.warn(code, message);
  }

  /** Gives the warnings that `action` causes to `take` instead, also those that the program has had already. */
  diverting<T>(take: Warn, action: () => T): T {
    const outer = this.#diversion;
    this.#diversion = { take, warned: new Set() };
    try {
      return action();
    } finally {
      this.#diversion = outer;
    }
  }

  /** Calls a user's listener. If that throws or rejects, `failure` is logged with the reason. */
  guard(failure: string, call: () => unknown): void {
    const report = (error: unknown): void => this.error('LISTENER_FAILED', `${failure} ${reasonOf(error)}`);
    try {
      const result = call();
      if (types.isPromise(result)) result.catch(report);
    } catch (error) {
      report(error);
    }
  }

  /** Keeps warnings back until `release`. A logger may write to the store, which must then not be in mid-change. */
  hold(): void {
    this.#holds++;
  }

  release(): void {
    if (--this.#holds > 0) return;
    // All are taken out first, or a write by the logger would give the rest from inside its own call.
    if (this.#waiting.length > 0) for (const [code, message] of this.#waiting.splice(0)) this.warnAtOnce(code, message);
  }

  holding<T>(action: () => T): T {
    this.hold();
    try {
      return action();
    } finally {
      this.release();
    }
  }

  #report(level: keyof Logger, text: string, otherwise: () => void): void {
    this.#nestedCalls++;
    try {
      if (this.#logger[level] && this.#nestedCalls <= MAX_NESTED_CALLS) {
        const result: unknown = this.#logger[level](text);
        if (types.isPromise(result)) result.catch(otherwise);
        return;
      }
    } catch {
      // The default below still gets the message out.
    } finally {
      this.#nestedCalls--;
    }
    otherwise();
  }
}

/** Even describing what was thrown can throw, which would fail a committed write and jam the watchers for good. */
function reasonOf(error: unknown): string {
  return bestEffort(() => messageOf(error)) ?? 'It threw something that is no error.';
}

function pathsOf(condition: ParsedCondition): string[] {
  if (condition.op === 'predicate') return [];
  return condition.op === 'field' ? [formatPath(condition.keys)] : condition.conditions.flatMap(pathsOf);
}
