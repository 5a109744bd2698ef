import { describe, isPlainObject } from '../document/value';
import { DaybookError } from '../errors';

type Method = (this: unknown, ...args: unknown[]) => unknown;

/**
 * Makes each method of a class refuse options or a callback beyond its parameters. Ignored, they would have
 * `clear(filter)` remove everything. Other extras pass, such as the index that `forEach` adds.
 * The count is the method's `length`, so its parameters must have no defaults.
 */
export function refuseExtraArguments({ prototype }: { prototype: object }, except: string[] = []): void {
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (typeof value !== 'function' || name === 'constructor' || except.includes(name)) continue;
    const method = value as Method;
    const { length } = method;
    const guarded: Method = function (...args) {
      if (args.length > length) refuse(name, length, args[length]);
      return method.apply(this, args);
    };
    Object.defineProperties(guarded, { name: { value: name }, length: { value: length } });
    Object.defineProperty(prototype, name, { value: guarded });
  }
}

function refuse(call: string, length: number, extra: unknown): void {
  if (typeof extra !== 'function' && !isPlainObject(extra)) return;
  const takes = length === 0 ? 'no arguments' : `at most ${length}`;
  const message = `${call}() was given ${describe(extra)} as argument ${length + 1}, but takes ${takes}. Leave it out.`;
  throw new DaybookError('INVALID_ARGUMENT', message);
}
