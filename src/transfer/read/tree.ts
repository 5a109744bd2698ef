// Plans a parsed file by its shape.
import { getField, isRecord, type PlainFields } from '../../document/value';
import { addKeyed, isKeyedDocument, pickNames } from './keyed';
import { malformed } from './text/malformed';
import type { ImportFile } from './import-plan';

const KV_NAME = '$kv';
/** Digits, a UUID or other long hex, or a long word with a digit: what tells a map from an object of settings. */
const ID_LIKE = /^(?:-?\d+|[\da-f-]{24,}|(?=\D*\d)[\w-]{16,})$/i;

/** An export writes a collection named `$x` as `$$x`, to keep it apart from `$kv`. */
export function unescapeName(name: string): string {
  return name.startsWith('$$') ? name.slice(1) : name;
}

function isCollection(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.every(isRecord);
}

function isMap(value: unknown): value is PlainFields {
  return isRecord(value) && Object.entries(value).every(isKeyedDocument);
}

function addValues({ plan, file }: ImportFile, values: Record<string, unknown>): void {
  for (const [key, value] of Object.entries(values)) plan.values.push({ key, value, file });
}

/** Adds a parsed file: an array of records, one document, a map of them, or an object of collections and values. */
export function addTree(source: ImportFile, tree: unknown, lines?: Map<unknown, number>): void {
  const { plan, file, collection } = source;
  const addAll = (name: string, records: unknown[]): void => {
    plan.batch(name);
    for (const record of records) plan.add(name, record, { file, line: lines?.get(record) });
  };
  if (Array.isArray(tree)) return addAll(collection, tree);
  if (!isRecord(tree)) throw malformed({ file, line: 1 }, 'Expected an array of records or an object.');
  if (source.name === KV_NAME && !source.isDocument) return addValues(source, tree);

  const isDocument = source.isDocument || (tree._id !== undefined && !Array.isArray(tree._id));
  const wanted = plan.options.collection;
  const isNamedMap = plan.options.format === 'json-map' && !source.isDocument;
  if (isDocument && !isNamedMap) return plan.add(collection, tree, { file, line: 1 }, source.name);
  const picked = wanted === undefined ? undefined : getField(tree, wanted);
  if (isCollection(picked) || isMap(picked) || (isNamedMap && isRecord(picked) && !isMap(tree))) {
    pickNames(source, Object.keys(tree));
    return isCollection(picked) ? addAll(collection, picked) : addKeyed(source, collection, Object.entries(picked));
  }
  const keys = Object.keys(tree);
  const mayBeMap = keys.length > 0 && isMap(tree);
  const hasIds = mayBeMap && keys.every((key) => ID_LIKE.test(key));
  if (isNamedMap || (hasIds && wanted !== undefined)) return addKeyed(source, collection, Object.entries(tree));
  if (wanted !== undefined) {
    const reason = isRecord(picked)
      ? `not every key of "${wanted}" holds a document`
      : `it has no collection ${JSON.stringify(wanted)}`;
    plan.notes.add(`${file}: ${reason}, so it is one document.`);
    if (mayBeMap && picked === undefined)
      plan.notes.add(`${file}: from JSON, --format json-map makes a document of each key.`);
    return plan.add(collection, tree, { file, line: 1 }, source.name);
  }
  if (hasIds) plan.notes.add(`${file}: its keys go to kv. --collection ${collection} makes a document of each.`);
  for (const [key, value] of Object.entries(tree)) {
    if (key === KV_NAME && isRecord(value)) addValues(source, value);
    else if (isCollection(value)) addAll(unescapeName(key), value);
    else {
      if (Array.isArray(value) && value.some(isRecord)) {
        plan.notes.add(`${file}: ${JSON.stringify(key)} mixes objects with plain values, so it goes to kv.`);
      } else if (!hasIds && isMap(value) && Object.keys(value).length > 0) {
        plan.notes.add(
          `${file}: ${JSON.stringify(key)} goes to kv. --collection ${key} makes a document of each of its keys.`,
        );
      }
      plan.values.push({ key, value, file });
    }
  }
}
