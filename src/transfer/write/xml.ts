import { XML_DECLARATION, xmlDocument, xmlField, xmlNameAttribute } from '../../notation/xml';
import type { ExportedCollection, FormatWriter } from './format-writer';

export const xmlWriter: FormatWriter = {
  *collection(table, pretty) {
    yield XML_DECLARATION;
    yield* collection(table, pretty, '');
  },
  *store({ tables, kv }, pretty) {
    const indent = pretty ? '  ' : '';
    const inner = indent + indent;
    yield `${XML_DECLARATION}<store>\n`;
    for (const table of tables) yield* collection(table, pretty, indent);
    if (kv.length > 0) {
      yield `${indent}<kv>\n`;
      for (const [key, value] of kv) yield `${inner}${xmlField(key, value, pretty ? inner : undefined)}\n`;
      yield `${indent}</kv>\n`;
    }
    yield '</store>\n';
  },
};

function* collection({ name, documents }: ExportedCollection, pretty: boolean, indent: string): Generator<string> {
  const inner = pretty ? `${indent}  ` : undefined;
  yield `${indent}<collection${xmlNameAttribute(name)}>\n`;
  for (const document of documents) yield `${inner ?? ''}${xmlDocument(document, inner)}\n`;
  yield `${indent}</collection>\n`;
}
