import { fromTagged } from '../../../notation/tagged-json';
import { bestEffort } from '../../../errors';
import { quote, unreadable } from '../text/error';
import type { Element } from './tree';

/** The fields of an element in the form that export writes, where `type` marks all that is not a string. */
export function typedFields(file: string, parent: Element): [string, unknown][] {
  const fields = new Map<string, unknown>();
  for (const element of parent.children) {
    const key = nameOf(file, element) ?? element.name;
    if (fields.has(key)) throw unreadable(file, element.line, `the field ${quote(key)} appears twice.`);
    fields.set(key, typedValue(file, element));
  }
  return [...fields];
}

/** The name that an element's attributes give it. */
export function nameOf(file: string, { attributes, line }: Element): string | undefined {
  const json = attributes['json-name'];
  if (json === undefined) return attributes.name;
  const name = bestEffort((): unknown => JSON.parse(json));
  if (typeof name !== 'string') throw unreadable(file, line, 'json-name must hold a JSON string.');
  return name;
}

function typedValue(file: string, element: Element): unknown {
  const { type = element.children.length > 0 ? 'object' : 'string' } = element.attributes;
  if (type === 'array' || type === 'object') {
    if (element.text.trim() !== '') throw unreadable(file, element.line, `an ${type} cannot hold text of its own.`);
    if (type === 'object') return Object.fromEntries(typedFields(file, element));
    return element.children.map((item) => typedValue(file, item));
  }
  const value = element.children.length > 0 ? undefined : bestEffort(() => scalar(type, element.text));
  if (value === undefined)
    throw unreadable(file, element.line, `${quote(element.text)} is not of type ${quote(type)}.`);
  return value;
}

function scalar(type: string, content: string): unknown {
  const text = content.trim();
  switch (type) {
    case 'string':
      return content;
    case 'json':
      return JSON.parse(text);
    case 'null':
      return text === '' || text === 'null' ? null : undefined;
    case 'boolean':
      return text === 'true' || text === 'false' ? text === 'true' : undefined;
    case 'number':
      return /\d/.test(text) && Number.isFinite(Number(text)) ? Number(text) : fromTagged({ $number: text });
    case 'date':
    case 'bigint':
    case 'binary':
      return fromTagged({ [`$${type}`]: text });
    default:
      return undefined;
  }
}
