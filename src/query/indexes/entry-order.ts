// Puts the entries of a new index in order. Sorting by digits is several times quicker than comparing.
import { compare, rankOf } from '../../document/compare';
import { isDate, type Value } from '../../document/value';

/** Fewer entries are quicker to compare. */
const MIN_ENTRIES = 200;
const MAX_REMEMBERED = 2 ** 14;
const TEXT_KIND = rankOf('');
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
    else
      order = Uint32Array.from(
        Array.from(order).sort((a, b) => compare(cells[a * stride + part], cells[b * stride + part])),
      );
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
  const texts: string[] = [];
  for (let i = 0; i < count; i++) {
    const value = cells[i * stride + part];
    kinds[i] = rankOf(value);
    if (typeof value === 'string') {
      texts.push(value);
    } else if (value !== null && !Number.isNaN(value)) {
      if (typeof value !== 'number' && typeof value !== 'boolean' && !isDate(value)) return undefined;
      // Adding zero turns -0 into 0. The bits of a negative number count the other way.
      bits.setFloat64(0, (typeof value === 'object' ? value.getTime() : Number(value)) + 0);
      const sign = bits.getInt32(0) >> 31;
      high[i] = bits.getInt32(0) ^ (sign | 0x80000000);
      low[i] = bits.getInt32(4) ^ sign;
    }
  }
  const places = placesOf(texts);
  for (let i = 0, next = 0; next < places.length; i++) if (kinds[i] === TEXT_KIND) low[i] = places[next++];
  return [low, high, kinds];
}

/** For each string, how many different ones come before it. */
function placesOf(texts: string[]): Uint32Array {
  // Repeats are sorted only once. Among many different strings, looking for them costs more than it saves.
  const numbers = new Map<string, number>();
  const kept: string[] = [];
  const numberOf = new Uint32Array(texts.length);
  for (let i = 0; i < texts.length; i++) {
    const isSought = numbers.size < MAX_REMEMBERED;
    const known = isSought ? numbers.get(texts[i]) : undefined;
    numberOf[i] = known ?? kept.push(texts[i]) - 1;
    if (isSought && known === undefined) numbers.set(texts[i], numberOf[i]);
  }
  const order = orderOfTexts(kept);
  const places = new Uint32Array(kept.length);
  for (let i = 1, place = 0; i < order.length; i++) {
    if (kept[order[i]] !== kept[order[i - 1]]) place++;
    places[order[i]] = place;
  }
  for (let i = 0; i < numberOf.length; i++) numberOf[i] = places[numberOf[i]];
  return numberOf;
}

/** A quicksort by one character at a time, so that a prefix which many share is not compared again and again. */
function orderOfTexts(texts: string[]): Uint32Array {
  const order = new Uint32Array(texts.length);
  for (let i = 0; i < order.length; i++) order[i] = i;
  // The character at the present depth, beside each entry of `order`: reading a string is mostly a cache miss.
  const codes = new Int32Array(texts.length);
  const ranges = [{ start: 0, end: order.length, depth: 0, isRead: false }];
  for (let range = ranges.pop(); range; range = ranges.pop()) {
    const { start, end, depth } = range;
    if (!range.isRead && !readCodes(texts, order, codes, start, end, depth)) continue;
    const pivot = codes[(start + end) >>> 1];
    let low = start;
    let high = end;
    for (let i = start; i < high;) {
      if (codes[i] < pivot) swap(order, codes, i++, low++);
      else if (codes[i] > pivot) swap(order, codes, i, --high);
      else i++;
    }
    if (low - start > 1) ranges.push({ start, end: low, depth, isRead: true });
    if (end - high > 1) ranges.push({ start: high, end, depth, isRead: true });
    if (high - low > 1 && pivot >= 0) ranges.push({ start: low, end: high, depth: depth + 1, isRead: false });
  }
  return order;
}

/** Notes each string's character at `depth`, or -1 past its end. Returns false if it finds them all equal. */
function readCodes(
  texts: string[],
  order: Uint32Array,
  codes: Int32Array,
  start: number,
  end: number,
  depth: number,
): boolean {
  // Only at every doubling of the depth, since long strings that differ late are slow to compare.
  if ((depth & (depth - 1)) === 0) {
    let same = start + 1;
    while (same < end && texts[order[same]] === texts[order[start]]) same++;
    if (same >= end) return false;
  }
  for (let i = start; i < end; i++) {
    const text = texts[order[i]];
    codes[i] = depth < text.length ? text.charCodeAt(depth) : -1;
  }
  return true;
}

function swap(order: Uint32Array, codes: Int32Array, a: number, b: number): void {
  const entry = order[a];
  const code = codes[a];
  order[a] = order[b];
  codes[a] = codes[b];
  order[b] = entry;
  codes[b] = code;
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
