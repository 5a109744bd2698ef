import { fromTagged, toTagged } from '../addon/tagged-json';
import { DaybookError } from '../index';
import { printable } from './text';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** JSON that keeps every stored type, with the tags of the store's own files. */
export function toJson(value: unknown, indent?: number): string {
  // With an exponent, a large number is not read back as a BigInt.
  return replaceLargeIntegers(JSON.stringify(toTagged(value), null, indent), (text) => Number(text).toExponential());
}

/** Indented JSON with nothing in it that a terminal would act on. */
export function toJsonLines(value: unknown): string[] {
  return toJson(value, 2).split('\n').map(printable);
}

/** The reverse of {@link toJson}. An integer too large for a number becomes a BigInt. `source` names the text in errors. */
export function parseJson(text: string, source: string): unknown {
  try {
    const json: unknown = JSON.parse(text);
    const exact = replaceLargeIntegers(text, (digits) => `{"$bigint":"${digits}"}`);
    return fromTagged(exact === text ? json : JSON.parse(exact));
  } catch (cause) {
    const { message } = cause as Error;
    const position = text.includes('\n') ? /at position (\d+)/.exec(message)?.[1] : undefined;
    const line = position === undefined ? '' : `, line ${text.slice(0, Number(position)).split('\n').length}`;
    throw new DaybookError('INVALID_ARGUMENT', `Cannot read ${source}${line} as JSON: ${message}`, {}, { cause });
  }
}

function replaceLargeIntegers(json: string, replace: (digits: string) => string): string {
  if (!/\d{16}/.test(json)) return json;
  return json.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? replace(token) : token,
  );
}
