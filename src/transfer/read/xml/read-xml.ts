import type { Input, Sink } from '../reader';
import { unreadable } from '../text/error';
import { type Element, parseXml } from './tree';
import { nameOf, typedFields } from './typed';

/** Reads what export writes with its types, and any other XML as records of text. */
export async function readXml(input: Input, sink: Sink): Promise<void> {
  const { file } = input;
  const root = await parseXml(input);
  const parts = root.name === 'store' ? root.children : [root];
  if (!parts.every(isExported)) return readOrdinary(file, root, sink);
  for (const part of parts) {
    if (part.name === 'kv') {
      for (const [key, value] of typedFields(file, part)) sink.value(key, value);
      continue;
    }
    const name = nameOf(file, part);
    sink.collection(name);
    for (const child of part.children) sink.record(Object.fromEntries(typedFields(file, child)), child.line, name);
  }
}

function isExported({ name, attributes, children }: Element): boolean {
  if (name === 'kv') return children.every(hasOnlyOwnAttributes);
  if (name !== 'collection' || (attributes.name ?? attributes['json-name']) === undefined) return false;
  return children.every(
    (child) => child.name === 'document' && fieldAttributes(child).length === 0 && hasOnlyOwnAttributes(child),
  );
}

function hasOnlyOwnAttributes({ name, attributes, children }: Element): boolean {
  const own = name === 'field' ? ['type', 'name', 'json-name'] : ['type'];
  return Object.keys(attributes).every((key) => own.includes(key)) && children.every(hasOnlyOwnAttributes);
}

/** One kind of element is the file's collection; several kinds are collections and single values, as in JSON. */
function readOrdinary(file: string, root: Element, sink: Sink): void {
  sink.note('XML has no types, so every value is text.');
  const list = unwrap(root);
  if (list.text.trim() !== '') throw unreadable(file, list.line, `<${list.name}> holds text where records should be.`);
  const attributes = fieldAttributes(list).map(([key]) => key);
  if (attributes.length > 0) sink.note(`The attributes of <${list.name}> are left out: ${attributes.join(', ')}`);
  const groups = byName(list.children);
  if (groups.size <= 1) return addRecords(list.children, sink);
  if (!list.children.some(hasFields)) return sink.record(toRecord(list), list.line);
  for (const [name, elements] of groups) {
    if (elements.length === 1 && isList(elements[0])) addRecords(elements[0].children, sink, name);
    else if (elements.length > 1 && elements.some(hasFields)) addRecords(elements, sink, name);
    else sink.value(name, oneOrMany(elements));
  }
}

/** Goes down through elements that only wrap a list. */
function unwrap(element: Element): Element {
  const [only, second] = element.children;
  const wraps = only && !second && element.text.trim() === '' && fieldAttributes(element).length === 0;
  return wraps && isList(only) ? unwrap(only) : element;
}

function isList(element: Element): boolean {
  const { children, text } = element;
  const bare = text.trim() === '' && fieldAttributes(element).length === 0;
  return bare && byName(children).size === 1 && children.some(hasFields);
}

function addRecords(elements: Element[], sink: Sink, collection?: string): void {
  sink.collection(collection);
  for (const element of elements) sink.record(toRecord(element), element.line, collection);
}

function toRecord(element: Element): object {
  const groups = byName(element.children);
  const fields: [string, unknown][] = fieldAttributes(element).map(([key, value]) => [
    groups.has(key) ? `@${key}` : key,
    value,
  ]);
  for (const [name, elements] of groups) fields.push([name, oneOrMany(elements)]);
  if (element.text.trim() !== '') fields.push(['#text', element.text.trim()]);
  return Object.fromEntries(fields);
}

function oneOrMany(elements: Element[]): unknown {
  const values = elements.map((element) => (hasFields(element) ? toRecord(element) : element.text.trim()));
  return values.length === 1 ? values[0] : values;
}

function hasFields(element: Element): boolean {
  return element.children.length > 0 || fieldAttributes(element).length > 0;
}

function fieldAttributes({ attributes }: Element): [string, unknown][] {
  return Object.entries(attributes).filter(([key]) => !/^xmlns(?::|$)/.test(key));
}

function byName(elements: Element[]): Map<string, Element[]> {
  const groups = new Map<string, Element[]>();
  for (const element of elements) {
    const group = groups.get(element.name);
    if (group) group.push(element);
    else groups.set(element.name, [element]);
  }
  return groups;
}
