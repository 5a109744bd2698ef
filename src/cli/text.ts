import { unicodeEscape } from '../errors';

// Control characters, line separators, and the marks that reorder the text around them.
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const BYTE_UNITS = ['KiB', 'MiB', 'GiB', 'TiB'];
const TIME_UNITS = Object.entries({ day: 86_400_000, hour: 3_600_000, minute: 60_000, second: 1000 });

/** One line with nothing in it that a terminal would act on. The escapes are JSON's, so compact JSON stays valid. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, unicodeEscape);
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

/** The exact size, followed by a rounded one where that is easier to read. */
export function formatBytes(bytes: number): string {
  const exact = `${formatCount(bytes)} bytes`;
  const power = BYTE_UNITS.findLastIndex((_, index) => bytes >= 1024 ** (index + 1)) + 1;
  return power === 0 ? exact : `${exact} (${(bytes / 1024 ** power).toFixed(1)} ${BYTE_UNITS[power - 1]})`;
}

/** In the largest unit that gives a whole number. */
export function formatDuration(ms: number): string {
  if (ms === Infinity) return 'ever';
  const [unit, size] = TIME_UNITS.find(([, each]) => ms >= each && ms % each === 0) ?? ['millisecond', 1];
  return `${formatCount(ms / size)} ${unit}${ms === size ? '' : 's'}`;
}

/** Lines with the cells whole, aligned by their length. Users' text on a terminal needs `fitTable`. */
export function formatTable(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells)
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, cell.length);
    });
  return cells.map((row) =>
    row.map((cell, column) => (column === row.length - 1 ? cell : cell.padEnd(widths[column]))).join('  '),
  );
}

export function shorten(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  return `${text.slice(0, maxLength).replace(/[\ud800-\udbff]$/, '')}...`;
}
