// Plans values that come with a key each: a JSON map, an enmap, a table of quick.db.
import { isRecord, type PlainFields } from '../../document/value';
import type { ImportFile } from './import-plan';
import { malformed } from './text/malformed';

export type KeyedValue = [key: string, value: unknown];

export const quoteAll = (names: string[]): string => names.map((name) => JSON.stringify(name)).join(', ');

/** Whether the value can be a document without the loss of its key, or of an `_id` of its own. */
export function isKeyedDocument(entry: KeyedValue): entry is [string, PlainFields] {
  const [key, value] = entry;
  if (!isRecord(value) || key === '') return false;
  return (
    value._id === undefined ||
    value._id === key ||
    (Number.isSafeInteger(value._id) && JSON.stringify(value._id) === key)
  );
}

/** A collection if every value can be a document. Otherwise `kv`, where the name keeps two maps' keys apart. */
export function addKeyed({ plan, file }: ImportFile, name: string, entries: KeyedValue[]): void {
  const odd = entries.find((entry) => !isKeyedDocument(entry));
  if (odd === undefined) plan.batch(name);
  else {
    const reason = isRecord(odd[1]) ? "cannot be its object's _id" : 'holds no object';
    plan.notes.add(`${file}: the keys of "${name}" go to kv as "${name}:<key>", as ${quoteAll([odd[0]])} ${reason}.`);
  }
  for (const [key, value] of entries) {
    if (odd !== undefined) plan.values.push({ key: `${name}:${key}`, value, file });
    else plan.add(name, { ...(value as PlainFields), _id: (value as PlainFields)._id ?? key }, { file });
  }
}

/** Of the names in a file, the one that the option `collection` picks, or else all. */
export function pickNames({ plan, file }: ImportFile, names: string[]): string[] {
  const wanted = plan.options.collection;
  if (wanted === undefined) return names;
  if (!names.includes(wanted)) {
    throw malformed(
      { file },
      `There is no collection ${quoteAll([wanted])} in it. It has ${quoteAll(names) || 'none'}.`,
    );
  }
  const others = names.filter((name) => name !== wanted);
  const more = others.length > 10 ? ` and ${others.length - 10} more` : '';
  if (others.length > 0) {
    plan.notes.add(`${file}: only ${quoteAll([wanted])} is imported, not ${quoteAll(others.slice(0, 10))}${more}.`);
  }
  return [wanted];
}
