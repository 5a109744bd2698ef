// What a spreadsheet does to cells that nobody edited.
import { parseTime } from '../../../notation/time';
import { isDate } from '../../../document/value';

/** `surely` where nobody would type the cell in place of the value, `maybe` where it could also be an edit. */
export type Rewritten = 'surely' | 'maybe' | undefined;

/** A long number as a spreadsheet shortens it, such as 7.13848E+17. */
export const SHORTENED = /^-?\d(?:[.,]\d+)?E\+0?[1-9]\d+$/;
export const LOCAL_DATE = /^(?:\d\d?[./-]\d\d?[./-]\d{2,4}|\d{4}[./]\d\d?[./]\d\d?)\b/;
/** A count of days, such as 45322, or a date with the name of its month. */
export const SERIAL_OR_NAMED_DATE = /^(?:\d{5}(?:[.,]\d+)?$|(?:\d\d?\W+\p{L}{3,9}|\p{L}{3,9}\W+\d\d?)\W+\d{2,4}\b)/u;
const DAY_AND_MONTH = /^(?:\d\d?[-.] ?[A-Z][a-z]{2}|[A-Z][a-z]{2}[- ]\d\d)$/;
const NUMERIC = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const KEPT_DIGITS = 15;

/** Whether a cell that differs from the stored value is what a spreadsheet would make of that value. */
export function rewritten(value: unknown, cell: string): Rewritten {
  if (isDate(value)) return isSameTime(value, cell) ? 'maybe' : undefined;
  if (typeof value === 'number' || typeof value === 'bigint') return rewrittenNumber(String(value), cell, false);
  if (typeof value !== 'string') return undefined;
  if (value.replace(/\r\n?/g, '\n') === cell.replace(/\r\n?/g, '\n')) return 'surely';
  if (/^(?:TRUE|FALSE)$/.test(cell) && value.toUpperCase() === cell) return 'surely';
  const time = parseTime(value, ['day', 'local']);
  if (time !== undefined && isSameTime(time, cell)) return 'maybe';
  if (DAY_AND_MONTH.test(cell) && /^\w+[-/.]?\d+$/.test(value) && !DAY_AND_MONTH.test(value)) return 'maybe';
  if (/^\d\d?:\d\d$/.test(value) && [value, `0${value}`, value.replace(/^0/, '')].includes(cell.replace(/:00$/, '')))
    return 'maybe';
  return lostCharacters(value, cell) ? 'maybe' : rewrittenNumber(value.trim(), cell, true);
}

/** How a spreadsheet may write text that it took for a number, other than with an exponent. */
export function numberSpellings(text: string): string[] {
  if (!NUMERIC.test(text)) return [];
  const digits = /^0*([1-9]\d*)$/.exec(text)?.[1] ?? '';
  if (digits.length <= KEPT_DIGITS) return [String(Number(text))];
  const rounded = Number(digits)
    .toExponential(KEPT_DIGITS - 1)
    .replace(/\.|e.*/g, '');
  return [digits.slice(0, KEPT_DIGITS), rounded].map((start) => start.padEnd(digits.length, '0'));
}

function rewrittenNumber(text: string, cell: string, isText: boolean): Rewritten {
  const spelled = cell.trim().replace(',', '.');
  if (!NUMERIC.test(text) || !NUMERIC.test(spelled)) return undefined;
  const [stored, shown] = [Number(text), Number(spelled)];
  const roundsAt = (digits: number): boolean => Number(stored.toPrecision(digits)) === shown;
  const mantissa = /^-?(\d)\.?(\d{0,20})E[+-]/.exec(spelled);
  // A spreadsheet shows six digits, less any zeros at their end.
  if (mantissa) return roundsAt(mantissa[2].length + 1) && (mantissa[2] || roundsAt(6)) ? 'surely' : undefined;
  const isRespelled = numberSpellings(text).includes(spelled);
  if (isRespelled && /^[1-9]\d{15,}$/.test(text)) return 'surely';
  if (isRespelled && isText) return 'maybe';
  if (Number.isInteger(stored) || shown === 0 || stored === shown) return undefined;
  if (!isText && roundsAt(KEPT_DIGITS)) return 'surely';
  // Excel saves the eleven characters that it shows.
  if (!roundsAt(KEPT_DIGITS) && !roundsAt(10) && Number(stored.toFixed(9)) !== shown) return undefined;
  return isText || Math.abs(stored) >= 1e6 ? 'maybe' : 'surely';
}

/** The same day in a local order, or the same time without its seconds or milliseconds. */
function isSameTime(time: Date, cell: string): boolean {
  if (!LOCAL_DATE.test(cell)) {
    const shown = parseTime(cell.trim(), ['local'])?.getTime();
    return [1000, 60_000].some((unit) => Math.floor(time.getTime() / unit) * unit === shown);
  }
  const [a, b, c, hours = 0, minutes = 0] = (cell.match(/\d+/g) ?? []).map(Number);
  const day = [time.getUTCFullYear() % 100, time.getUTCMonth() + 1, time.getUTCDate()].join();
  const orders = [[a % 100, b, c].join(), [c % 100, a, b].join(), [c % 100, b, a].join()];
  const hour = /[AP]M$/i.test(cell) ? (hours % 12) + (/PM$/i.test(cell) ? 12 : 0) : hours;
  return orders.includes(day) && hour === time.getUTCHours() && minutes === time.getUTCMinutes();
}

/** Saved in a code page that has `?` for what it lacks, or opened as one though it was UTF-8. */
function lostCharacters(text: string, cell: string): boolean {
  const masked = (it: string): string => it.replace(/[\u0080-\uffff]/g, '?');
  if (masked(text) === text) return false;
  if (/[Â-ô]/.test(cell) && masked(cell) === masked(Buffer.from(text).toString('latin1'))) return true;
  return cell.split('?').length > text.split('?').length && masked(cell) === masked(text);
}
