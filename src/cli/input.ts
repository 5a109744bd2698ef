import { InvalidArgumentError } from 'commander';
import { isRecord, type PlainFields } from '../document/value';
import { DaybookError, type Id } from '../index';
import { parseJson } from './json';

/** The ids that an argument may mean, as a shell has no types: `1` is the number or else the string. */
export function parseIds(text: string): Id[] {
  if (!/^".*"$/s.test(text)) {
    const number = Number(text);
    return Number.isSafeInteger(number) && String(number) === text ? [number, text] : [text];
  }
  try {
    return [JSON.parse(text) as string];
  } catch {
    throw new InvalidArgumentError('An id in double quotes must be a JSON string.');
  }
}

export function parseObject(text: string, source: string): PlainFields {
  const value = parseJson(text, source);
  if (isRecord(value)) return value;
  throw new DaybookError('INVALID_ARGUMENT', `Expected a JSON object as ${source}.`);
}

export function parseFilter(text = '{}'): PlainFields {
  return parseObject(text, 'the filter');
}

/** A filter if it starts with a brace, otherwise the ids that it may mean. */
export function parseTarget(text: string): Id[] | PlainFields {
  return text.trimStart().startsWith('{') ? parseFilter(text) : parseIds(text);
}

export function parseCount(text: string): number {
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InvalidArgumentError('Expected a whole number, such as 10.');
}

/** One document, an array of them, or JSON Lines. */
export function parseDocuments(text: string, source: string): PlainFields[] {
  const lines = text.split('\n');
  const filled = lines.filter((line) => line.trim() !== '');
  if (filled.length > 1 && /^\{.*\}$/s.test(filled[0].trim()))
    return lines.flatMap((line, index) => (line.trim() ? [parseObject(line, `line ${index + 1} of ${source}`)] : []));
  const value = parseJson(text, source);
  return expectDocuments(Array.isArray(value) ? value : [value], source);
}

export function expectDocuments(values: unknown[], source: string): PlainFields[] {
  if (values.every(isRecord)) return values;
  const item = values.findIndex((value) => !isRecord(value)) + 1;
  throw new DaybookError('INVALID_DOCUMENT', `Item ${item} of ${source} is not an object.`);
}

/** UTF-8, or UTF-16 with a byte-order mark. Anything else is refused, as a guess could change the text. */
export function decodeText(bytes: Buffer, source: string): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new DaybookError('INVALID_ARGUMENT', `Cannot read ${source} as ${encoding.toUpperCase()}.`, {}, { cause });
  }
}

export function parseSecondsAsMs(text: string): number {
  const ms = Math.ceil(Number(text) * 1000);
  if (/^\d*\.?\d+$/.test(text) && ms > 0 && Number.isSafeInteger(ms)) return ms;
  throw new InvalidArgumentError('Expected a number of seconds above 0, such as 30 or 2.5.');
}

/** Whether this is a filter that matches everything, whatever is stored. */
export function hasNoCondition(filter: unknown): boolean {
  if (!isRecord(filter)) return false;
  return Object.entries(filter).every(
    ([key, parts]) =>
      Array.isArray(parts) &&
      (key === '$and' ? parts.every(hasNoCondition) : key === '$or' && parts.some(hasNoCondition)),
  );
}
