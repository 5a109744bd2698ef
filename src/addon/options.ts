// Option checks that the add-ons share.
import { checkArgument, checkOptions, quietRule, rule, type Rule } from '../arguments/checks';
import { isRecord } from '../document/value';
import type { Store } from '../index';

export const RECORD = quietRule('an object', isRecord);
export const STORE = rule(
  'an open store (await what open() returns)',
  (value) => typeof (value as Partial<Store> | null | undefined)?.transaction === 'function',
);

/** Like `checkOptions`, but the options may also be an instance of a class, as configuration libraries make. */
export function checkAddonOptions(call: string, options: unknown, rules: Readonly<Record<string, Rule>>): void {
  checkArgument('options', options, RECORD);
  checkOptions(call, { ...(options as object) }, rules);
}
