import { markInexact, replaceLargeIntegers } from '../notation/large-integers';
import { fromTagged, toTagged } from '../notation/tagged-json';
import { DaybookError } from '../index';
import { printable } from './text';

/** JSON that keeps every stored type, with the tags of the store's own files. */
export function toJson(value: unknown, indent?: number): string {
  return markInexact(JSON.stringify(toTagged(value), null, indent));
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
