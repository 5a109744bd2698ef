// One change to a document or a key, as the log and a dry run show it.
import type { ChangeEvent } from '../index';
import { toJson } from './json';
import { printable, shorten } from './text';
import { clip, widthOf } from './width';

const MAX_DETAIL_LENGTH = 200;

/** One line that begins with `start`, or two if that is wider than a terminal of `width`. */
export function changeLines(start: string, change: ChangeEvent, width: number | undefined): string[] {
  const { type, collection, id } = change;
  const name = printable(`  ${collection ?? '(kv)'}`);
  const subject = `${start}${type}${width === undefined ? name : clip(name, width)}  ${printable(toJson(id))}`;
  const detail = printable(`  ${shorten(describe(change), MAX_DETAIL_LENGTH)}`);
  if (width === undefined || widthOf(subject + detail) <= width) return [subject + detail];
  return [subject, clip(detail, width)];
}

function describe({ type, collection, before, after }: ChangeEvent): string {
  if (type !== 'update') return toJson(type === 'insert' ? after : before);
  if (collection === null) return `${toJson(before)} -> ${toJson(after)}`;
  const [old, now] = [fieldsOf(before), fieldsOf(after)];
  return [...new Set([...old.keys(), ...now.keys()])]
    .filter((name) => old.get(name) !== now.get(name))
    .map((name) => `${name}: ${old.get(name) ?? '(none)'} -> ${now.get(name) ?? '(none)'}`)
    .join(', ');
}

function fieldsOf(document: unknown): Map<string, string> {
  return new Map(Object.entries(document as object).map(([name, value]) => [name, toJson(value)]));
}
