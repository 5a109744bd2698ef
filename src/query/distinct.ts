import { hashKey, type HashKey } from '../document/canonical';
import type { Doc, Value } from '../document/value';
import type { QueryOutcome } from './execute';
import type { CompiledFilter } from './filter/filter';
import { constraintAt, constraintsOf, samePath } from './indexes/constraints';
import { isExpired } from './indexes/expiry';
import { spansIn } from './indexes/lookup';
import { isPresent } from './present';
import type { Table } from './table';
import { someAt } from './traverse';
import type { QueryWork } from './visit';

/** The different values at a path, in the order in which they first appear. An array gives its items. */
export function distinct(
  table: Table,
  keys: string[],
  filter: CompiledFilter,
  now: () => number,
  findAll: () => QueryOutcome,
): QueryWork & { values: Value[] } {
  const { documents, index, examined } = firstHolders(table, keys, filter, now) ?? findAll();
  const values = [...valuesIn(documents, keys).values()];
  return { index, examined, returned: values.length, values };
}

function valuesIn(documents: Doc[], keys: string[]): Map<HashKey, Value> {
  const seen = new Map<HashKey, Value>();
  const note = (value: Value): void => {
    const hash = hashKey(value);
    if (!seen.has(hash)) seen.set(hash, value);
  };
  const visit = (value: Value | undefined): boolean => {
    if (Array.isArray(value)) value.forEach(note);
    else if (value !== undefined) note(value);
    return false;
  };
  for (const document of documents) someAt(document, keys, visit);
  return seen;
}

/** The first match under each key of an index that ends in the path, in insertion order. No other adds a value. */
function firstHolders(
  table: Table,
  keys: string[],
  { condition }: CompiledFilter,
  now: () => number,
): { documents: Doc[]; index: string; examined: number } | undefined {
  if (!condition) return undefined;
  const constraints = constraintsOf(condition, table.size);
  const { fields, choices, isComplete } = constraints;
  if (!isComplete || choices.length > 0) return undefined;
  const isEverything = fields.length === 0;
  for (const index of table.indexes) {
    const { paths } = index;
    const isPinned = paths.slice(0, -1).every((path) => constraintAt(fields, path)?.points);
    const isCovered = fields.every((field) => paths.some((path) => samePath(path, field.keys)));
    if (!isPinned || !isCovered || !samePath(paths[paths.length - 1], keys) || index.isOneToOne) continue;
    const { spans, isExact } = spansIn(index, constraints);
    // A document that matches by one item of an array adds its other items too.
    if (!isEverything && (!isExact || index.documentsWithArrays > 0)) continue;
    const slots = new Set<number>();
    let examined = 0;
    for (const { entries, start, end } of spans) {
      for (let position = start; position < end;) {
        const key = entries.keyAt(position, paths.length)[paths.length - 1];
        const slot = entries.slotAt(position);
        const document = table.rows[slot] as Doc;
        examined++;
        // A document is filed under `null` or `[]` also when it has no value there.
        const holdsKey = isPresent(key) || valuesIn([document], keys).has(hashKey(key));
        const counts = holdsKey && !isExpired(table.expiring, document, now());
        if (counts) slots.add(slot);
        position = counts ? entries.endOfTies(position, paths.length) : position + 1;
      }
    }
    const documents = Array.from(Uint32Array.from(slots).sort(), (slot) => table.rows[slot] as Doc);
    return { documents, index: index.name, examined };
  }
  return undefined;
}
