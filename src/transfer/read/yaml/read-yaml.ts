import type * as Yaml from 'yaml';
import { loadPeers } from '../../../addon/peer';
import { isRecord } from '../../../document/value';
import { YAML } from '../../peers';
import type { Input, Sink } from '../reader';
import { quote, unreadable } from '../text/error';
import { exactNumber } from '../text/number';
import { parseParts } from './documents';

/** Aliases may add this many times the file's own length, beyond an allowance that any small file has. */
const MAX_GROWTH = 20;
const ALLOWANCE = 2_000_000;

interface Item {
  value: unknown;
  offset: number;
}

/** Reads one YAML document as JSON would be read, and several (between `---` lines) as records. */
export async function readYaml(input: Input, sink: Sink): Promise<void> {
  const [yaml] = loadPeers('Importing YAML', YAML);
  let text = '';
  for await (const piece of input.text()) text += piece;
  const lineCounter = new yaml.LineCounter();
  const lineAt = (offset = 0): number => Math.max(1, lineCounter.linePos(offset).line);
  const converter = new Converter(yaml, ALLOWANCE + text.length * MAX_GROWTH, (node, reason) =>
    unreadable(input.file, lineAt(node.range?.[0]), reason),
  );
  const found: Item[] = [];
  let firstItems: Item[] | undefined;
  for (const { document, listAt } of parseParts(yaml, text.replace(/\r(?!\n)/g, '\n'), lineCounter)) {
    const { errors, warnings, contents } = document;
    if (errors.length > 0) {
      const line = lineAt(errors[0].pos[0]);
      const hint = text[lineCounter.lineStarts[line - 1]] === '\t' ? '. Indent with spaces, not tabs.' : '';
      throw unreadable(input.file, line, errors[0].message + hint);
    }
    for (const { pos, message } of warnings) sink.note(`Line ${lineAt(pos[0])}: ${message}`);
    if (contents === null) continue;
    const items = yaml.isSeq(contents) ? converter.extend(contents, listAt) : undefined;
    if (listAt !== undefined) continue;
    const value = items?.map((item) => item.value) ?? converter.convert(contents);
    if (value !== null && found.push({ value, offset: contents.range[0] }) === 1) firstItems = items;
  }
  if (found.length === 0) sink.note('It is empty.');
  let records = found;
  if (found.length === 1) {
    // A list of records is handed over one by one, so that an error about any of them can name its line.
    if (!firstItems?.some(({ value }) => isRecord(value))) return sink.tree(found[0].value);
    records = firstItems;
  }
  sink.collection();
  for (const { value, offset } of records) sink.record(value, lineAt(offset));
}

/** Turns nodes into values, counting what aliases add by size rather than by number. */
class Converter {
  readonly #anchors = new Map<string, { value: unknown; size: number }>();
  /** The items so far of each list that comes in parts, by its offset. */
  readonly #begun = new Map<number, Item[]>();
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
    else if (yaml.isSeq(node)) value = this.extend(node).map((item) => item.value);
    else if (yaml.isScalar(node)) value = this.#scalar(node);
    if (node.anchor) this.#anchors.set(node.anchor, { value, size: this.#size - before });
    return value;
  }

  /** Returns a list's items, after any that came ahead of it. With `listAt`, they are kept for the list that starts there. */
  extend(list: Yaml.YAMLSeq, listAt?: number): Item[] {
    const start = list.range?.[0] ?? 0;
    const items = this.#begun.get(listAt ?? start) ?? [];
    for (const item of list.items) {
      items.push({ value: this.convert(item), offset: (item as Partial<Yaml.Node>).range?.[0] ?? start });
    }
    if (listAt === undefined) this.#begun.delete(start);
    else this.#begun.set(listAt, items);
    return items;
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
  return [value].flat().every(isRecord);
}
