// Checks of the arguments and options of public calls.
import { types } from 'node:util';
import { DaybookError, quote, type ErrorCode } from '../errors';
import { MAX_NAME_LENGTH } from '../document/limits';
import { describe, isPlainObject, type Id } from '../document/value';

/** Node would fire a longer timer at once. PostgreSQL's timeouts end here too. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** What an argument or option must be. `expected` completes the sentence "… must be". */
export interface Rule {
  expected: string;
  accepts(value: unknown): boolean;
  /** Keeps the refused value out of the message. */
  hidesValue?: boolean;
}

export function rule(expected: string, accepts: (value: unknown) => boolean): Rule {
  return { expected, accepts };
}

/** A rule whose message does not show the value, which may be a secret, or may not be the fault by itself. */
export function quietRule(expected: string, accepts: (value: unknown) => boolean): Rule {
  return { expected, accepts, hidesValue: true };
}

/** The rules that many calls share. */
export const is = {
  boolean: rule('true or false', (value) => typeof value === 'boolean'),
  string: rule('a string', (value) => typeof value === 'string'),
  text: rule('a string that is not empty', isText),
  function: rule('a function', (value) => typeof value === 'function'),
  array: rule('an array', Array.isArray),
  object: rule('a plain object', isPlainObject),
  integer: rule('a whole number', Number.isSafeInteger),
  count: rule('a whole number, 0 or more', (value) => Number.isSafeInteger(value) && (value as number) >= 0),
  amount: rule('a number, 0 or more', (value) => typeof value === 'number' && value >= 0),
  folder: rule('the path of a folder', (value) => typeof value === 'string' && value !== '' && !value.includes('\0')),
  /** For an option that the code which uses it checks. */
  anything: rule('anything', () => true),
  oneOf: (...choices: unknown[]): Rule =>
    rule(choices.map((choice) => JSON.stringify(choice)).join(' or '), (value) => choices.includes(value)),
  either: (...rules: Rule[]): Rule =>
    rule(rules.map((each) => each.expected).join(', or '), (value) => rules.some((each) => each.accepts(value))),
};

export function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

/** Throws `INVALID_ARGUMENT` unless the value meets the rule. */
export function checkArgument(name: string, value: unknown, expectation: Rule): void {
  if (expectation.accepts(value)) return;
  const found = typeof value === 'string' ? quote(value) : describe(value);
  const message = `${quote(name)} must be ${expectation.expected}${expectation.hidesValue ? '' : `, not ${found}`}.`;
  throw new DaybookError('INVALID_ARGUMENT', message, { path: name });
}

/** Throws `INVALID_ARGUMENT` for an unknown or ill-typed option. One that is `undefined` counts as not given. */
export function checkOptions(call: string, options: unknown, rules: Readonly<Record<string, Rule>>): void {
  if (options === undefined) return;
  if (!isPlainObject(options)) {
    throw new DaybookError('INVALID_ARGUMENT', `The options of ${call} must be an object, not ${describe(options)}.`);
  }
  for (const name of Object.keys(options)) {
    if (!Object.hasOwn(rules, name)) {
      const message = `${call} has no option ${quote(name)}. It takes: ${Object.keys(rules).join(', ')}.`;
      throw new DaybookError('INVALID_ARGUMENT', message, { path: name });
    }
    if (options[name] !== undefined) checkArgument(name, options[name], rules[name]);
  }
}

/** Checks the name of a collection, key or sequence. `what` begins a sentence. */
export function checkName(what: string, name: unknown): string {
  if (typeof name !== 'string') {
    throw new DaybookError('INVALID_ARGUMENT', `${what} must be a string, not ${describe(name)}.`);
  }
  if (name.length > MAX_NAME_LENGTH) {
    const message = `${what} may have ${MAX_NAME_LENGTH} characters, and ${quote(name)} has ${name.length}.`;
    throw new DaybookError('LIMIT_EXCEEDED', message);
  }
  return name;
}

export function checkId(id: unknown, code: ErrorCode = 'INVALID_ARGUMENT'): Id {
  if (typeof id === 'string') return checkName('An _id', id);
  if (Number.isSafeInteger(id)) return (id as number) + 0; // Adding 0 turns -0 into 0.
  throw new DaybookError(code, `An _id must be a string or a safe integer, not ${describe(id)}.`, { path: '_id' });
}

/** Refuses an `async` function or a generator before it runs. `what` begins a sentence. */
export function refuseAsync(callback: unknown, what: string, code: ErrorCode): void {
  if (types.isAsyncFunction(callback)) throw notSynchronous(what, code);
  if (types.isGeneratorFunction(callback)) throw new DaybookError(code, `${what} must not be a generator function.`);
}

/** Returns a callback's result, unless that is a promise. `what` begins a sentence. */
export function refusePromise<T>(result: T, what: string, code: ErrorCode): T {
  if (typeof (result as { then?: unknown } | null | undefined)?.then !== 'function') return result;
  // The caller gets the error below; a later rejection, which nobody can catch, must not end the process as well.
  if (types.isPromise(result)) result.catch(() => undefined);
  throw notSynchronous(what, code);
}

function notSynchronous(what: string, code: ErrorCode): DaybookError {
  return new DaybookError(code, `${what} must be synchronous. Await what it needs before the call.`);
}
