import { formatCount, printable, shorten } from './text';
import { clip, widthOf, wrap } from './width';

const GAP = '  ';
const MAX_CELL_WIDTH = 60;
/** Room for a date, a generated id or a 64-bit integer, which are of no use when cut. */
const WHOLE_CELL_WIDTH = 24;
const MIN_CUT_WIDTH = 12;
/** More than any cell shows. It keeps a huge value from being escaped and measured in full. */
const MAX_CELL_LENGTH = 1000;
const MAX_NAMED_COLUMNS = 8;

/** One line for each row, the first being the headings. Columns that do not fit are named below, with the `advice`. */
export function fitTable(rows: string[][], width: number, advice = 'Use --json to see all.'): string[] {
  const cells = rows.map((row) => row.map((cell) => clip(printable(shorten(cell, MAX_CELL_LENGTH)), MAX_CELL_WIDTH)));
  const wanted = cells[0].map((_, column) => cells.reduce((most, row) => Math.max(most, widthOf(row[column])), 0));
  const widths = shareWidth(wanted, width);
  const lines = cells.map((row) =>
    widths
      .map((room, column) => pad(clip(row[column], room), room))
      .join(GAP)
      .trimEnd(),
  );
  const hidden = cells[0].slice(widths.length).map((name) => clip(name, WHOLE_CELL_WIDTH));
  if (hidden.length === 0) return lines;
  const others = hidden.length > MAX_NAMED_COLUMNS ? ` and ${formatCount(hidden.length - MAX_NAMED_COLUMNS)} more` : '';
  const note = `Not shown: ${hidden.slice(0, MAX_NAMED_COLUMNS).join(', ')}${others}. ${advice}`;
  return [...lines, '', ...wrap(note, width)];
}

/** The widths of as many columns as fit, from the left. */
function shareWidth(wanted: number[], width: number): number[] {
  // The first column says which row this is, so it is cut last.
  const widths = [Math.min(wanted[0], Math.max(WHOLE_CELL_WIDTH, Math.floor(width / 2)), width)];
  let spare = width - widths[0];
  for (const full of wanted.slice(1)) {
    const room = Math.min(full, WHOLE_CELL_WIDTH, spare - GAP.length);
    if (room < (full > WHOLE_CELL_WIDTH ? MIN_CUT_WIDTH : full)) break;
    widths.push(room);
    spare -= GAP.length + room;
  }
  for (; spare > 0; spare--) {
    const cut = [...widths.keys()].filter((column) => widths[column] < wanted[column]);
    if (cut.length === 0) break;
    widths[cut.reduce((narrowest, column) => (widths[column] < widths[narrowest] ? column : narrowest))]++;
  }
  return widths;
}

function pad(text: string, width: number): string {
  return text + ' '.repeat(width - widthOf(text));
}
