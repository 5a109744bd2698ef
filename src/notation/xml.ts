export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

// Narrower than XML allows, since parsers differ on other letters. Names that start with "xml" are reserved.
const PLAIN_NAME = /^(?!xml|field$)[a-z_][\w.-]*$/i;
// XML 1.0 has no way to write these, not even as references.
const FORBIDDEN = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** The attribute that carries any name, with a space before it. */
export function xmlNameAttribute(name: string): string {
  const [attribute, text] = FORBIDDEN.test(name) ? ['json-name', asJson(name)] : ['name', name];
  return ` ${attribute}="${text.replace(/[&<>"\t\n\r]/g, reference)}"`;
}

/** A document as one element. With `indent`, each field gets a line, indented further than that. */
export function xmlDocument(document: object, indent?: string): string {
  return `<document>${children(Object.entries(document), indent)}</document>`;
}

/** A key and its value as one element, which has a `type` unless the value is a string. */
export function xmlField(key: string, value: unknown, indent?: string): string {
  const [type, content] = describe(value, indent);
  const [tag, name] = PLAIN_NAME.test(key) ? [key, ''] : ['field', xmlNameAttribute(key)];
  return `<${tag}${name}${type === undefined ? '' : ` type="${type}"`}>${content}</${tag}>`;
}

function describe(value: unknown, indent: string | undefined): [type: string | undefined, content: string] {
  if (typeof value === 'string') {
    return FORBIDDEN.test(value) ? ['json', escapeText(asJson(value))] : [undefined, escapeText(value)];
  }
  if (value === null) return ['null', ''];
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') {
    return [typeof value, String(value)];
  }
  if (value instanceof Date) return ['date', value.toISOString()];
  if (Buffer.isBuffer(value)) return ['binary', value.toString('base64')];
  if (!Array.isArray(value)) return ['object', children(Object.entries(value as object), indent)];
  const items = value.map((item): [string, unknown] => ['item', item]);
  return ['array', children(items, indent)];
}

function children(fields: [string, unknown][], indent: string | undefined): string {
  if (indent === undefined || fields.length === 0) return fields.map(([key, value]) => xmlField(key, value)).join('');
  const inner = `${indent}  `;
  return `${fields.map(([key, value]) => `\n${inner}${xmlField(key, value, inner)}`).join('')}\n${indent}`;
}

function asJson(text: string): string {
  return JSON.stringify(text).replaceAll('\uFFFE', '\\ufffe').replaceAll('\uFFFF', '\\uffff');
}

/** A parser would turn a bare carriage return into a line feed. */
function escapeText(text: string): string {
  return text.replace(/[&<>\r]/g, reference);
}

function reference(character: string): string {
  return ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;
}
