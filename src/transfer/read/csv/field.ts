// Turns the cells of one column into values: by --types, else by the collection, else by the file.
import { csvCell, unguard } from '../../../notation/csv';
import { parseTime } from '../../../notation/time';
import { identical } from '../../../document/diff';
import { getField, type Value } from '../../../document/value';
import type { ColumnType } from './column';
import { LOCAL_DATE, rewritten, SERIAL_OR_NAMED_DATE, SHORTENED } from './rewritten';
import { isBlank } from './rows';
import type { StoredColumn } from './shape';
import { type Cell, type CsvTable, inferMark } from './table';
import { readAs, toNumber, typeOf } from './types';
import { CSV_TYPES, type CsvType } from '../reader';
import { quote, unreadable } from '../text/error';

export class CsvField {
  /** The type that `--types` gives. */
  readonly given?: CsvType;
  /** Whether a cell that a spreadsheet may have rewritten is to keep its stored value. */
  readonly prefersStored: boolean;
  /** The first cell that a spreadsheet rewrote. */
  kept?: { cell: string; line: number };
  readonly #types: CsvType[];
  readonly #resembles = new Map<CsvType, boolean>();
  #guess?: ColumnType;

  constructor(
    readonly table: CsvTable,
    readonly at: number,
    readonly name: string,
    readonly keys: string[],
    readonly stored: StoredColumn | undefined,
  ) {
    const given = getField(table.options.types ?? {}, name);
    this.prefersStored = given === 'stored';
    this.given = given === 'stored' ? undefined : given;
    this.#types = CSV_TYPES.filter((type) => stored?.types.has(type));
  }

  get isGuessed(): boolean {
    return this.given === undefined && this.#types.length === 0;
  }

  get typeName(): string {
    return this.isGuessed ? this.#guessed().name : (this.given ?? `${this.#types.join(' or ')}, as stored`);
  }

  /** Whether the cell is what export writes for the value, or spells that value in another way. */
  spells(cell: Cell, value: unknown, line: number): boolean {
    if (cell === null) return !csvCell(value);
    const type = typeOf(value);
    if (type === undefined) return cell === value;
    if (type !== (this.given ?? type)) return false;
    const { decimal } = this.table.options;
    const isRespelled = type === 'number' && decimal !== undefined && toNumber(cell, decimal) !== undefined;
    const written = csvCell(value) ?? '';
    // UTF-8 has no spelling for half a surrogate pair.
    if (!isRespelled && (cell === written || cell === Buffer.from(written).toString())) return true;
    return identical(value as Value, this.#readAs(type, cell, line) as Value);
  }

  /** Whether the stored value stays. Refuses a cell that could be an edit as well as a spreadsheet's doing. */
  keeps(cell: Cell, value: unknown, line: number): boolean {
    if (this.spells(cell, value, line)) return true;
    const verdict = cell === null || this.given !== undefined ? undefined : rewritten(value, cell);
    if (cell === null || verdict === undefined) return false;
    if (verdict === 'maybe' && !this.prefersStored) {
      const doubt = `which may be an edit, or what a spreadsheet made of the stored ${quote(csvCell(value) ?? '')}`;
      const ways = `${this.flag('stored')} keeps such values, and ${this.flag(typeOf(value))} takes the cells`;
      throw this.refusal(cell, line, `${doubt}. ${ways}.`);
    }
    this.kept ??= { cell, line };
    return true;
  }

  /** The value of a new or edited cell, or `undefined` for no field. */
  read(cell: Cell, line: number, previous?: unknown): unknown {
    if (cell === null || cell === '') return cell ?? undefined;
    const own = typeOf(previous);
    if (this.isGuessed && own === undefined) {
      const guess = this.#guessed();
      return guess.name !== 'text' && isBlank(cell) ? undefined : guess.convert(cell);
    }
    const types = this.given ? [this.given] : own ? [own, ...this.#types.filter((it) => it !== own)] : this.#types;
    if (isBlank(cell)) return types.includes('text') ? unguard(cell) : undefined;
    for (const type of types) {
      const value = type === 'text' ? undefined : this.#readAs(type, cell, line);
      if (value === undefined) continue;
      if (type === own || !types.includes('text') || !this.#hasTextLike(type)) return value;
      if (own === 'text') break;
      const ways = `Choose with ${this.flag('text')} or ${this.flag(type)}.`;
      throw this.refusal(cell, line, `and the collection has such values both as text and as ${type}. ${ways}`);
    }
    if (this.given === undefined) this.#refuseDamage(cell, line, previous);
    if (types.includes('text')) return unguard(cell);
    const expected = types.map((type) => (type === 'date' ? 'date such as 2024-01-31' : type)).join(' or ');
    throw this.refusal(cell, line, `which is no ${expected}. Mend the cell, or name another type: ${this.flag()}.`);
  }

  flag(type: string = 'text'): string {
    const setting = `${this.name}=${type}`;
    return `--types ${/^[\w.=-]+$/.test(setting) ? setting : JSON.stringify(setting)}`;
  }

  refusal(cell: string, line: number, reason: string): Error {
    return unreadable(this.table.file, line, `column ${quote(this.name)} holds ${quote(cell)}, ${reason}`);
  }

  /** Refuses a spreadsheet's spelling of a long number or a date, where text would keep the damage. */
  #refuseDamage(cell: string, line: number, previous: unknown): void {
    const ways = `Mend the cell, or take it as it is with ${this.flag()}.`;
    if (SHORTENED.test(cell)) throw this.refusal(cell, line, `a number that a spreadsheet has shortened. ${ways}`);
    if (!LOCAL_DATE.test(cell) && !SERIAL_OR_NAMED_DATE.test(cell)) return;
    const texts = typeof previous === 'string' && previous !== '' ? [previous] : (this.stored?.texts ?? []);
    const isIso = (text: string): boolean => parseTime(text, ['day', 'local', 'zoned']) !== undefined;
    if (texts.every((text) => text === '' || isIso(text)) && texts.some(isIso)) {
      throw this.refusal(cell, line, `but the collection has dates such as 2024-01-31 there. ${ways}`);
    }
  }

  #readAs(type: CsvType, cell: string, line: number): unknown {
    const { decimal } = this.table.options;
    const value = readAs(type, cell, decimal ?? '.');
    if (type !== 'number' || decimal !== undefined || !/[.,]/.test(cell)) return value;
    const withComma = toNumber(cell, ',');
    if (value === undefined) return cell.includes(',') ? withComma : undefined;
    if (withComma === undefined) return value;
    return (this.table.columns[this.at].provenMark ?? inferMark(this.table, cell, line)) === '.' ? value : withComma;
  }

  #hasTextLike(type: CsvType): boolean {
    const isLike = (text: string): boolean => !isBlank(text) && readAs(type, text, '.') !== undefined;
    if (!this.#resembles.has(type)) this.#resembles.set(type, this.stored?.texts.some(isLike) ?? false);
    return this.#resembles.get(type) === true;
  }

  #guessed(): ColumnType {
    if (this.#guess !== undefined) return this.#guess;
    const column = this.table.columns[this.at];
    const doubt = column.ambiguous ? column.marked : undefined;
    const mark =
      this.table.options.decimal ?? column.provenMark ?? (doubt && inferMark(this.table, doubt.text, doubt.line));
    this.#guess = column.type(mark ?? '.');
    return this.#guess;
  }
}
