import stableStringify from 'fast-json-stable-stringify';
import { markInexact } from '../../notation/large-integers';
import { toTagged } from '../../notation/tagged-json';
import { collectionKey, type KeyValuePairs, type ExportedCollection, type FormatWriter } from './format-writer';

export const jsonWriter: FormatWriter = {
  *collection(table, pretty) {
    yield* array(table, pretty, '');
    yield '\n';
  },
  *store({ tables, kv }, pretty) {
    const indent = pretty ? '  ' : '';
    const members = tables.map((table) => member(collectionKey(table.name), array(table, pretty, indent), pretty));
    if (kv.length > 0) members.push(member('$kv', keyValues(kv, pretty, indent), pretty));
    yield* enclose('{}', members, (pieces) => pieces, pretty, '');
    yield '\n';
  },
};

export const jsonLinesWriter: FormatWriter = {
  *collection({ documents }) {
    for (const document of documents) yield `${jsonText(document, false)}\n`;
  },
};

/** The text of `$kv.json`. */
export function* kvFile(kv: KeyValuePairs, pretty: boolean): Generator<string> {
  yield* keyValues(kv, pretty, '');
  yield '\n';
}

/** Tagged JSON whose text does not depend on the order in which keys were set. */
export function jsonText(value: unknown, pretty: boolean, indent = ''): string {
  const compact = stableStringify(toTagged(value));
  return markInexact(pretty ? JSON.stringify(JSON.parse(compact), null, 2).replaceAll('\n', `\n${indent}`) : compact);
}

function array({ documents }: ExportedCollection, pretty: boolean, indent: string): Iterable<string> {
  return enclose('[]', documents, (document) => [jsonText(document, pretty, `${indent}  `)], pretty, indent);
}

function keyValues(kv: KeyValuePairs, pretty: boolean, indent: string): Iterable<string> {
  return enclose(
    '{}',
    kv,
    ([key, value]) => member(key, [jsonText(value, pretty, `${indent}  `)], pretty),
    pretty,
    indent,
  );
}

function* member(key: string, value: Iterable<string>, pretty: boolean): Generator<string> {
  yield `${JSON.stringify(key)}:${pretty ? ' ' : ''}`;
  yield* value;
}

/** Each item starts a line even in compact text, so that a diff shows which of them changed. */
function* enclose<T>(
  [open, close]: string,
  items: Iterable<T>,
  write: (item: T) => Iterable<string>,
  pretty: boolean,
  indent: string,
): Generator<string> {
  let isEmpty = true;
  for (const item of items) {
    yield `${isEmpty ? open : ','}\n${pretty ? `${indent}  ` : ''}`;
    yield* write(item);
    isEmpty = false;
  }
  yield isEmpty ? open + close : `\n${indent}${close}`;
}
