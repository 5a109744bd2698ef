import { DaybookError, type Store } from '../index';

/** What completes the sentence "… must be", and the test for it. */
export type Expectation = readonly [expected: string, accepts: (value: unknown) => boolean];

export const BOOLEAN: Expectation = ['true or false', (value) => typeof value === 'boolean'];
export const FUNCTION: Expectation = ['a function', (value) => typeof value === 'function'];
export const STORE: Expectation = [
  'an open store (await what open() returns)',
  (value) => typeof (value as Partial<Store> | null | undefined)?.transaction === 'function',
];

export function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** Throws `INVALID_ARGUMENT` unless the value is as expected. */
export function expectArgument(name: string, value: unknown, [expected, accepts]: Expectation): void {
  if (!accepts(value)) throw new DaybookError('INVALID_ARGUMENT', `"${name}" must be ${expected}.`, { path: name });
}

/** Throws `INVALID_ARGUMENT` for an unknown or ill-typed option. One that is `undefined` counts as not given. */
export function expectOptions(call: string, options: unknown, known: Readonly<Record<string, Expectation>>): void {
  expectArgument('options', options, ['an object', isRecord]);
  for (const [path, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(known, path)) {
      const message = `${call} has no option ${JSON.stringify(path)}. It takes: ${Object.keys(known).join(', ')}.`;
      throw new DaybookError('INVALID_ARGUMENT', message, { path });
    }
    if (value !== undefined) expectArgument(path, value, known[path]);
  }
}
