// Reads the JSON that clients send. A short text can make a huge value, so it is measured before it is parsed.
import v8 from 'node:v8';
import { MAX_DIGITS, tooManyDigits } from '../document/limits';
import { WIDE } from '../document/wide';
import { DaybookError } from '../errors';
import { endOfString, replaceLargeIntegers } from '../notation/large-integers';
import { fromTagged } from '../notation/tagged-json';

/** The most objects, arrays and fields in a body. Each takes some twenty times more memory than text. */
const MAX_BODY_PARTS = 1_000_000;
/** A wide object is a hash table, and is copied several times on its way in. Each field needs this much of the heap. */
const HEAP_BYTES_PER_WIDE_FIELD = 2048;
/** Far above what the store takes, even with every level in a `$literal`, and far below what the stack does. */
const MAX_NESTING = 500;

/**
 * Like `JSON.parse`, but an integer too large for a number is tagged as a BigInt, so that it keeps every digit.
 * Throws a `SyntaxError` for text that cannot be read, or `LIMIT_EXCEEDED`.
 */
export function parseExact(text: string): unknown {
  const parts = countParts(text);
  let tags = 0;
  const exact = replaceLargeIntegers(text, (digits) => {
    // Each becomes an object with a field.
    if (parts + 2 * ++tags > MAX_BODY_PARTS) throw tooManyParts();
    return `{"$bigint":"${digits}"}`;
  });
  // The text as it was sent goes first, so that an error names a position in it.
  if (tags > 0) JSON.parse(text);
  return JSON.parse(exact);
}

/** A client's JSON with its tagged values, such as `{ "$date": … }`, turned into the store's types. */
export function toValue(json: unknown): unknown {
  return fromTagged(json, (digits) => {
    // The store would refuse it too, but only after seconds of converting it.
    if (digits.length > MAX_DIGITS + '-'.length) throw tooManyDigits([]);
    return BigInt(digits);
  });
}

/** For a form, which makes one object. Throws `LIMIT_EXCEEDED`. */
export function checkFormFields(text: string): void {
  let fields = 1;
  for (let at = text.indexOf('&'); at >= 0; at = text.indexOf('&', at + 1)) {
    if (++fields > MAX_BODY_PARTS) throw tooManyParts();
  }
  checkWideFields(fields - WIDE);
}

function checkWideFields(count: number): void {
  // Bun has no such limit, and makes the number up.
  if (count <= 0 || process.versions.bun) return;
  if (count * HEAP_BYTES_PER_WIDE_FIELD <= v8.getHeapStatistics().heap_size_limit) return;
  const problem = "The body's objects have too many fields for this server's heap.";
  throw new DaybookError(
    'LIMIT_EXCEEDED',
    `${problem} Store their members as documents, or raise --max-old-space-size.`,
  );
}

function tooManyParts(): DaybookError {
  const message = `The body has more than ${MAX_BODY_PARTS} objects, arrays and fields. Send it in several requests.`;
  return new DaybookError('LIMIT_EXCEEDED', message);
}

/** It looks only at the punctuation, and leaves any other fault to the parser. */
function countParts(text: string): number {
  /** How many fields each object or array that is open has so far. */
  const open: number[] = [];
  let parts = 0;
  let wideFields = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      at = endOfString(text, at);
    } else if (character === ']' || character === '}') {
      open.pop();
    } else if (character === '[' || character === '{') {
      if (open.push(0) > MAX_NESTING) throw new SyntaxError(`It is nested too deeply at position ${at}`);
      parts++;
    } else if (character === ':' && open.length > 0) {
      if (++open[open.length - 1] > WIDE) wideFields++;
      parts++;
    }
    if (parts > MAX_BODY_PARTS) throw tooManyParts();
  }
  checkWideFields(wideFields);
  return parts;
}
