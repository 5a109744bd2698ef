// Warns of documents that are so wide that every write to them is slow.
import { formatPath } from '../../document/path';
import { isFields, type Value } from '../../document/value';
import { quote } from '../../errors';
import type { TableName } from '../../storage/format/operation';
import type { StoreLogger } from '../logger';

/** Copying this many fields takes about a millisecond. An array's plain items are many times quicker. */
const SLOW_FIELDS = 5000;
const ITEMS_PER_FIELD = 50;

/** Call it for a large value that has been changed. */
export function warnIfWide(logger: StoreLogger, name: TableName, id: string | number, value: Value): void {
  const { fields, keys } = weigh(value);
  if (fields < SLOW_FIELDS) return;
  const path = formatPath(keys);
  const where = name === null ? `the key ${quote(id)} of kv` : `_id ${quote(id)} in ${quote(name)}`;
  const part = keys.length > 0 ? `its field ${quote(path)}` : 'it';
  const advice =
    name === null ? 'a key or a document of its own' : 'a document of its own, in a collection with an index';
  logger.warnOnce(
    'WIDE_DOCUMENT',
    [name, path],
    `Writes to ${where} are slow, because ${part} has very many members, which each write copies. Give each member ${advice}.`,
  );
}

/** How many fields a copy has to make, and the path to the innermost value that has most of them. */
function weigh(value: Value): { fields: number; keys: string[] } {
  if (!Array.isArray(value) && !isFields(value)) return { fields: 0, keys: [] };
  const members = Array.isArray(value) ? value : Object.values(value);
  let fields = Array.isArray(value) ? members.length / ITEMS_PER_FIELD : members.length;
  let heaviest = { fields: 0, keys: [] as string[], at: 0 };
  members.forEach((member, at) => {
    if (typeof member !== 'object') return;
    const inner = weigh(member);
    fields += inner.fields;
    if (inner.fields > heaviest.fields) heaviest = { ...inner, at };
  });
  if (heaviest.fields * 2 <= fields || Array.isArray(value)) return { fields, keys: [] };
  return { fields, keys: [Object.keys(value)[heaviest.at], ...heaviest.keys] };
}
