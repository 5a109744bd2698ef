/** The stable part of an error: test this, never the message. */
export type ErrorCode =
  | 'NOT_FOUND'
  | 'DUPLICATE_KEY'
  | 'CONFLICT'
  | 'INVALID_DOCUMENT'
  | 'INVALID_QUERY'
  | 'INVALID_UPDATE'
  | 'INVALID_ARGUMENT'
  | 'VALIDATION_FAILED'
  | 'LIMIT_EXCEEDED'
  | 'ASYNC_TRANSACTION'
  | 'READ_ONLY'
  | 'OUTDATED'
  | 'CLOSED'
  | 'LOCKED'
  | 'LOCK_LOST'
  | 'CORRUPT'
  | 'NOT_A_STORE'
  | 'NEWER_FORMAT'
  | 'WRONG_KEY'
  | 'DISK_FULL'
  | 'IO_ERROR'
  | 'UNAVAILABLE'
  | 'MISSING_DEPENDENCY';

/** Where an error happened. A member is present only when it is known. */
export interface ErrorDetails {
  collection?: string;
  id?: string | number;
  /** The dotted path of a field, or the name of an option. */
  path?: string;
  file?: string;
  /** Counts from 1. */
  line?: number;
}

/** The same symbol in every copy of the package that a process has loaded. */
const BRAND = Symbol.for('daybookdb.DaybookError');

/** Every error that the library raises. An error from one of your callbacks passes through as it is. */
export class DaybookError extends Error {
  override readonly name = 'DaybookError';
  readonly code: ErrorCode;
  readonly details: ErrorDetails;
  /** True when the call failed but its write may be stored all the same. The message says how to find out. */
  readonly maybeCommitted: boolean;

  constructor(
    code: ErrorCode,
    message: string,
    details: ErrorDetails = {},
    options: { cause?: unknown; maybeCommitted?: boolean } = {},
  ) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.details = details;
    this.maybeCommitted = options.maybeCommitted ?? false;
  }

  static {
    Object.defineProperty(this.prototype, BRAND, { value: true });
  }

  /** @internal Bundlers can load the package twice. A subclass inherits this method, and gets the ordinary test. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (this !== DaybookError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

/** Quotes a user's text for a message: short, and with nothing in it that a terminal would act on. */
export function quote(text: string | number, maxLength = 120): string {
  if (typeof text === 'number') return String(text);
  const shown = text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
  return JSON.stringify(shown).replace(/[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g, unicodeEscape);
}

export function unicodeEscape(character: string): string {
  return `\\u${(character.codePointAt(0) ?? 0).toString(16).padStart(4, '0')}`;
}

/** The message of whatever was thrown, also when it comes from another realm or is no error at all. */
export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' ? message : String(error);
}

/** The `code` of a system error, if it has one. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** The result of `action`, or `undefined` if it fails with one of these codes. */
export function ignoring<T>(codes: readonly string[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (codes.includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

/** The result of `action`, or `undefined` if it throws. For steps whose failure loses nothing, such as tidying up. */
export function bestEffort<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** Whether the runtime refused a call, rather than the operating system. Deno's error has a name and no code. */
export function isDenied(error: unknown): boolean {
  return codeOf(error) === 'ERR_ACCESS_DENIED' || (error as { name?: unknown } | undefined)?.name === 'NotCapable';
}
