import { isRecord } from '../../document/value';
import { malformed } from './malformed';
import type { ImportFile } from './import-plan';

const KV_NAME = '$kv';

/** An export writes a collection named `$x` as `$$x`, to keep it apart from `$kv`. */
export function unescapeName(name: string): string {
  return name.startsWith('$$') ? name.slice(1) : name;
}

function isCollection(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.every(isRecord);
}

function addValues({ plan, file }: ImportFile, values: Record<string, unknown>): void {
  for (const [key, value] of Object.entries(values)) plan.values.push({ key, value, file });
}

/** Adds a parsed file: an array of records, one document, or an object of collections and values. */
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
  if (!isDocument && wanted !== undefined && Object.hasOwn(tree, wanted) && isCollection(tree[wanted])) {
    plan.notes.add(`${file}: only ${JSON.stringify(wanted)} is imported.`);
    return addAll(wanted, tree[wanted]);
  }
  if (isDocument || wanted !== undefined) {
    if (!isDocument) plan.notes.add(`${file}: it has no collection ${JSON.stringify(wanted)}, so it is one document.`);
    return plan.add(collection, tree, { file, line: 1 }, source.name);
  }
  for (const [key, value] of Object.entries(tree)) {
    if (key === KV_NAME && isRecord(value)) addValues(source, value);
    else if (isCollection(value)) addAll(unescapeName(key), value);
    else {
      if (Array.isArray(value) && value.some(isRecord)) {
        plan.notes.add(`${file}: ${JSON.stringify(key)} mixes objects with plain values, so it goes to kv.`);
      }
      plan.values.push({ key, value, file });
    }
  }
}
