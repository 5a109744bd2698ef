// Puts the entries of a new index in order. Sorting by digits is several times quicker than comparing.
import { compare, rankOf } from '../../document/compare';
import { isDate, type Value } from '../../document/value';

/** Fewer entries are quicker to compare. */
const MIN_ENTRIES = 200;
const DIGIT_BITS = 11;
const DIGIT_MASK = 2 ** DIGIT_BITS - 1;

/**
 * The numbers of the entries, in the order of their keys; ties stay as they are. `cells` holds the entries end to end,
 * each `width` values and then a slot.
 */
export function orderOf(cells: readonly Value[], width: number): Uint32Array {
  const stride = width + 1;
  let order: Uint32Array = new Uint32Array(cells.length / stride);
  for (let i = 0; i < order.length; i++) order[i] = i;
  // Each sort keeps the order of its ties, so the last path goes first.
  for (let part = width - 1; part >= 0; part--) {
    const columns = order.length < MIN_ENTRIES ? undefined : wordsOf(cells, part, stride);
    if (columns) for (const words of columns) order = sortByWords(order, words);
    else order = Uint32Array.from(Array.from(order).sort((a, b) => compare(cells[a * stride + part], cells[b * stride + part])));
  }
  return order;
}

/**
 * Three words for each value, the least significant first, that are in the same order as the values: its kind, and
 * before that the halves of a number. `undefined` if there is a value that no number can stand for.
 */
function wordsOf(cells: readonly Value[], part: number, stride: number): Uint32Array[] | undefined {
  const count = cells.length / stride;
  const [low, high, kinds] = [new Uint32Array(count), new Uint32Array(count), new Uint32Array(count)];
  const bits = new DataView(new ArrayBuffer(8));
  const texts: number[] = [];
  for (let i = 0; i < count; i++) {
    const value = cells[i * stride + part];
    kinds[i] = rankOf(value);
    if (typeof value === 'string') {
      texts.push(i);
    } else if (value !== null && !Number.isNaN(value)) {
      if (typeof value !== 'number' && typeof value !== 'boolean' && !isDate(value)) return undefined;
      // Adding zero turns -0 into 0. The bits of a negative number count the other way.
      bits.setFloat64(0, (typeof value === 'object' ? value.getTime() : Number(value)) + 0);
      const sign = bits.getInt32(0) >> 31;
      high[i] = bits.getInt32(0) ^ (sign | 0x80000000);
      low[i] = bits.getInt32(4) ^ sign;
    }
  }
  const places = placesOf(texts.map((i) => cells[i * stride + part] as string));
  for (let i = 0; i < texts.length; i++) low[texts[i]] = places[i];
  return [low, high, kinds];
}

/** For each string, how many different ones come before it. */
function placesOf(texts: string[]): Uint32Array {
  const numbers = new Map<string, number>();
  const places = new Uint32Array(texts.length);
  for (let i = 0; i < texts.length; i++) {
    const known = numbers.get(texts[i]);
    places[i] = known ?? numbers.size;
    if (known === undefined) numbers.set(texts[i], numbers.size);
  }
  const placeOfNumber = new Uint32Array(numbers.size);
  [...numbers.keys()].sort().forEach((text, place) => {
    placeOfNumber[numbers.get(text) as number] = place;
  });
  return places.map((number) => placeOfNumber[number]);
}

/** A radix sort, which passes over the digits that all words share. It uses up `order`. */
function sortByWords(order: Uint32Array, words: Uint32Array): Uint32Array {
  let differing = 0;
  for (let i = 1; i < words.length; i++) differing |= words[i] ^ words[0];
  let spare: Uint32Array | undefined;
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    if (((differing >>> shift) & DIGIT_MASK) === 0) continue;
    const sorted: Uint32Array = spare ?? new Uint32Array(order.length);
    sortByDigit(order, words, shift, sorted);
    spare = order;
    order = sorted;
  }
  return order;
}

function sortByDigit(order: Uint32Array, words: Uint32Array, shift: number, sorted: Uint32Array): void {
  const starts = new Uint32Array(DIGIT_MASK + 2);
  for (let i = 0; i < words.length; i++) starts[((words[i] >>> shift) & DIGIT_MASK) + 1]++;
  for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
  for (let i = 0; i < order.length; i++) sorted[starts[(words[order[i]] >>> shift) & DIGIT_MASK]++] = order[i];
}
