import { checkOptions, is } from '../arguments/checks';
import type { CompareText } from '../document/compare';
import { DaybookError, messageOf, quote } from '../errors';

const RULES = {
  locale: is.either(is.string, is.array),
  localeMatcher: is.string,
  usage: is.string,
  collation: is.string,
  sensitivity: is.string,
  caseFirst: is.string,
  numeric: is.boolean,
  ignorePunctuation: is.boolean,
};

/** Compiles `Intl.Collator`'s options plus `locale`. */
export function compileCollation(input: unknown): CompareText | undefined {
  if (input === undefined) return undefined;
  checkOptions('collation', input, RULES);
  const { locale, ...options } = input as Intl.CollatorOptions & { locale?: string | string[] };
  try {
    // Without a locale, the machine's would make one query sort differently from place to place.
    const collator = new Intl.Collator(locale ?? 'en', options);
    return (a, b) => collator.compare(a, b);
  } catch (error) {
    throw new DaybookError('INVALID_ARGUMENT', `The collation is not valid: ${quote(messageOf(error))}.`, {
      path: 'collation',
    });
  }
}
