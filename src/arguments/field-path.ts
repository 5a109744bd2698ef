import { DaybookError } from '../errors';
import { checkArgument, is } from './checks';
import { formatPath } from '../document/path';
import type { FieldPath } from '../document/path-types';

const KEY = is.either(is.string, is.integer);

/**
 * Returns a path in which each argument is one key, whatever text it holds. Use it for keys that come from users:
 * `fieldPath('inventory', 'potion v1.2')` names one field of `inventory`, where a template would name two.
 *
 * @example
 * ```ts
 * import { fieldPath } from 'daybookdb';
 *
 * const bags = db.collection('bags');
 * const bag = bags.update('player1', { $inc: { [fieldPath('items', 'potion v1.2')]: 1 } }, { upsert: true });
 * bag.items; // => { 'potion v1.2': 1 }
 * ```
 */
export function fieldPath<const K extends readonly [string | number, ...(string | number)[]]>(
  ...keys: K
): FieldPath<K> {
  if (keys.length === 0) throw new DaybookError('INVALID_ARGUMENT', 'fieldPath needs at least one key.');
  for (const key of keys) checkArgument('key', key, KEY);
  return keys.map((key) => formatPath([key]).replace(/^\$/, '\\$')).join('.') as FieldPath<K>;
}
