import { loadPeers } from '../../addon/peer';
import { YAML } from '../peers';
import { toTagged } from '../../notation/tagged-json';
import { batches, collectionKey, type ExportedCollection, type FormatWriter } from './format-writer';

// A key beyond this length needs the "?" form.
const MAX_IMPLICIT_KEY = 1000;

// Quotes keep "no" and "2024-01-01" text for readers of YAML 1.1 too.
const STYLE = {
  aliasDuplicateObjects: false,
  compat: 'yaml-1.1',
  defaultKeyType: 'PLAIN',
  defaultStringType: 'QUOTE_DOUBLE',
  doubleQuotedAsJSON: true,
  lineWidth: 0,
} as const;

export const yamlWriter: FormatWriter = {
  collection: (table) => sequence(table, loadStringify(), '', '[]\n'),
  *store({ tables, kv }) {
    const stringify = loadStringify();
    if (tables.length === 0 && kv.length === 0) yield '{}\n';
    for (const table of tables) {
      yield keyOf(collectionKey(table.name), '');
      yield* sequence(table, stringify, '\n', ' []\n');
    }
    if (kv.length > 0) yield '$kv:\n';
    for (const [key, value] of kv) {
      const lines = stringify(toTagged(value)).split('\n').slice(0, -1);
      yield `${keyOf(key, '  ')}${lines.length > 1 || isBlock(lines[0]) ? '\n    ' : ' '}${lines.join('\n    ')}\n`;
    }
  },
};

function isBlock(line: string): boolean {
  return line.startsWith('- ') || line.includes(': ');
}

/** JSON's quoting leaves these bare, and a strict YAML parser refuses them or takes them for line breaks. */
function escapeRest(text: string): string {
  return text.replace(
    /[\x7F-\x9F\u2028\u2029\uFEFF\uFFFE\uFFFF]/g,
    (it) => `\\u${it.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function keyOf(key: string, indent: string): string {
  const quoted = escapeRest(JSON.stringify(key));
  return quoted.length > MAX_IMPLICIT_KEY ? `${indent}? ${quoted}\n${indent}:` : `${indent}${quoted}:`;
}

function* sequence(
  table: ExportedCollection,
  stringify: (tree: unknown) => string,
  start: string,
  empty: string,
): Generator<string> {
  let isEmpty = true;
  for (const batch of batches(table.documents)) {
    yield (isEmpty ? start : '') + stringify(batch.map((document) => toTagged(document)));
    isEmpty = false;
  }
  if (isEmpty) yield empty;
}

function loadStringify(): (tree: unknown) => string {
  const [yaml] = loadPeers('Exporting YAML', YAML);
  return (tree) => {
    const document = new yaml.Document(tree, STYLE);
    yaml.visit(document, {
      Scalar(_, node) {
        const { value } = node;
        // As plain digits, an integer beyond the safe range would be imported as exact.
        if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) node.format = 'EXP';
        // Unquoted, "<<" merges, and a key with odd characters may not come back as it was.
        if (typeof value === 'string' && !/^[\w$]+$/.test(value)) node.type = 'QUOTE_DOUBLE';
      },
    });
    return escapeRest(document.toString(STYLE));
  };
}
