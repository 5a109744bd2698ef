import { unguard } from '../../../notation/csv';
import { type Mark, toNumber, toStructure } from './types';

export interface ColumnType {
  name: string;
  convert(cell: string): unknown;
}

/** What all the cells of one column could be. A type holds only if every cell that is not empty fits it. */
export class CsvColumn {
  /** The first cell with a point or a comma. */
  marked?: { text: string; line: number };
  #marks: Mark[] = ['.', ','];
  #firstWord?: { text: string; line: number };
  #numeric = 0;
  #words = 0;
  #hasComma = false;
  #boolean = true;
  #json = true;
  #empty = true;

  see(cell: string, line: number): void {
    const text = cell.trim();
    if (text === '') return;
    this.#empty = false;
    if (/^-?[.,]?\d[\d.,]*$/.test(text)) this.#numeric++;
    else if (this.#words++ === 0) this.#firstWord = { text, line };
    this.#boolean &&= /^(?:true|false)$/i.test(text);
    this.#json &&= toStructure(text) !== undefined;
    if (this.#marks.length === 0) return;
    this.#marks = this.#marks.filter((mark) => toNumber(text, mark) !== undefined);
    this.#hasComma ||= text.includes(',');
    if (/[.,]/.test(text)) this.marked ??= { text, line };
  }

  /** The first cell that makes text of a column of mostly numbers, such as a total's label or a unit. */
  get outlier(): { text: string; line: number } | undefined {
    return this.#marks.length === 0 && this.#numeric > this.#words ? this.#firstWord : undefined;
  }

  get empty(): boolean {
    return this.#empty;
  }

  /** The decimal mark that this column proves. Points alone prove no comma: 192.168.100.200 is not a number. */
  get provenMark(): Mark | undefined {
    if (this.#marks.length !== 1) return undefined;
    return this.#marks[0] === ',' && !this.#hasComma ? undefined : this.#marks[0];
  }

  /** Whether the numbers differ with the decimal mark, as 1,234 does. */
  get ambiguous(): boolean {
    return this.#marks.length === 2 && this.marked !== undefined;
  }

  type(mark: Mark): ColumnType {
    if (this.#empty) return { name: 'empty', convert: unguard };
    if (this.#boolean) return { name: 'boolean', convert: (cell) => /true/i.test(cell) };
    if (this.#json) return { name: 'JSON', convert: (cell) => toStructure(cell.trim()) };
    if (!this.#marks.includes(mark)) return { name: 'text', convert: unguard };
    const name = mark === ',' && this.marked ? 'number with a decimal comma' : 'number';
    return { name, convert: (cell) => toNumber(cell, mark) };
  }
}
