import type * as Yaml from 'yaml';
import { loadPeers } from '../../addon/peer';
import type { Input, Sink } from './reader';
import { quote, unreadable } from './text-error';
import { exactNumber } from './text-number';

/** Aliases may add this many times the file's own length, beyond an allowance that any small file has. */
const MAX_GROWTH = 20;
const ALLOWANCE = 2_000_000;

/** Reads one YAML document as JSON would be read, and several (between `---` lines) as records. */
export async function readYaml(input: Input, sink: Sink): Promise<void> {
  const [yaml] = loadPeers('Importing YAML', {
    name: 'yaml',
    major: 2,
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an optional peer is loaded only when used
    load: () => require('yaml') as typeof Yaml,
  });
  let text = '';
  for await (const piece of input.text()) text += piece;
  const lineCounter = new yaml.LineCounter();
  const lineAt = (offset = 0): number => Math.max(1, lineCounter.linePos(offset).line);
  // The library's own check for repeated keys takes quadratic time.
  const options = { lineCounter, schema: 'core', prettyErrors: false, uniqueKeys: false };
  const documents = yaml.parseAllDocuments(text.replace(/\r(?!\n)/g, '\n'), options);
  const converter = new Converter(yaml, ALLOWANCE + text.length * MAX_GROWTH, (node, reason) =>
    unreadable(input.file, lineAt(node.range?.[0]), reason),
  );
  const found = [...documents].flatMap(({ errors, warnings, contents }) => {
    if (errors.length > 0) throw unreadable(input.file, lineAt(errors[0].pos[0]), errors[0].message);
    for (const { pos, message } of warnings) sink.note(`Line ${lineAt(pos[0])}: ${message}`);
    const value = converter.convert(contents);
    return value === null ? [] : [{ value, line: lineAt(contents?.range[0]), contents }];
  });
  let records: { value: unknown; line: number }[] = found;
  if (found.length === 1) {
    const { value, contents } = found[0];
    // A list of records is handed over one by one, so that an error about any of them can name its line.
    if (!yaml.isSeq(contents) || !contents.items.some(yaml.isMap)) return sink.tree(value);
    records = contents.items.map((item, at) => ({ value: (value as unknown[])[at], line: lineAt(item.range[0]) }));
  }
  sink.collection();
  for (const { value, line } of records) sink.record(value, line);
}

/** Turns nodes into values, counting what aliases add by size rather than by number. */
class Converter {
  readonly #anchors = new Map<string, { value: unknown; size: number }>();
  #size = 0;

  constructor(
    private readonly yaml: typeof Yaml,
    private readonly maxSize: number,
    private readonly fail: (node: Yaml.Node, reason: string) => Error,
  ) {}

  convert(node: unknown): unknown {
    const { yaml } = this;
    if (yaml.isAlias(node)) return this.#alias(node);
    if (yaml.isPair(node)) return Object.fromEntries([[this.#key(node.key), this.convert(node.value)]]);
    if (!yaml.isNode(node)) return null;
    const before = this.#size++;
    if (node.anchor) this.#anchors.delete(node.anchor);
    let value: unknown;
    if (yaml.isMap(node)) value = this.#map(node);
    else if (yaml.isSeq(node)) value = node.items.map((item) => this.convert(item));
    else if (yaml.isScalar(node)) value = this.#scalar(node);
    if (node.anchor) this.#anchors.set(node.anchor, { value, size: this.#size - before });
    return value;
  }

  #alias(node: Yaml.Alias): unknown {
    const anchor = this.#anchors.get(node.source);
    if (!anchor) throw this.fail(node, `the alias ${quote(node.source)} has no finished anchor before it.`);
    this.#size += anchor.size;
    if (this.#size > this.maxSize) throw this.fail(node, 'aliases expand to far more data than the file holds.');
    return anchor.value;
  }

  #scalar({ value, source = '' }: Yaml.Scalar): unknown {
    this.#size += source.length;
    if (typeof value === 'symbol') return source;
    if (typeof value !== 'number' || /^[+-]?\.(?:inf|nan)$/i.test(source)) return value;
    if (/^0[xo]/.test(source)) return Number.isSafeInteger(value) ? value : BigInt(source);
    const plain = source
      .replace(/^\+/, '')
      .replace(/^(-?)\./, '$10.')
      .replace(/\.(?!\d)/, '.0');
    return exactNumber(plain) ?? (/^-?[1-9]\d*$/.test(plain) ? BigInt(plain) : source);
  }

  #key(node: unknown): string {
    const key = this.convert(node);
    if (this.yaml.isScalar(node)) return node.source ?? String(key);
    if (typeof key === 'object' && this.yaml.isNode(node)) throw this.fail(node, 'a key must be text or a number.');
    return String(key);
  }

  #map(node: Yaml.YAMLMap): object {
    const own = new Map<string, unknown>();
    const merged = new Map<string, unknown>();
    for (const pair of node.items) {
      const at = this.yaml.isNode(pair.key) ? pair.key : node;
      const key = this.#key(pair.key);
      const value = this.convert(pair.value);
      if (key === '<<' && this.yaml.isScalar(at) && at.type === 'PLAIN' && isMergeable(value)) {
        const fields = [value].flat().flatMap((source) => Object.entries(source));
        for (const [name, field] of fields) if (!merged.has(name)) merged.set(name, field);
      } else if (own.has(key)) throw this.fail(at, `the key ${quote(key)} appears twice.`);
      else own.set(key, value);
    }
    return Object.fromEntries([...merged, ...own]);
  }
}

function isMergeable(value: unknown): value is object | object[] {
  return [value].flat().every((source) => Object.prototype.toString.call(source) === '[object Object]');
}
