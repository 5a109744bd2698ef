import type { CsvColumn } from './column';
import { type CsvRow, isBlank } from './rows';

const TOTAL = /^(?:(?:grand |sub-?)?total[es]?|totaal|sum|summ[ae]|suma|somme|gesamt(?:summe)?)\s*:?$/i;
const ADVICE = 'It is imported as a record; if it is not one, mend the file.';

/** Finds what looks like a row of units or of totals. Either could be data, so neither is safe to drop unasked. */
export class CsvOddRows {
  #first?: CsvRow;
  #last?: CsvRow;
  #labelled?: CsvRow;
  #unlabelled = 0;

  see(row: CsvRow): void {
    this.#first ??= row;
    this.#last = row;
    if (isBlank(row.cells[0])) this.#unlabelled++;
    if (TOTAL.test(row.cells.find((cell) => !isBlank(cell))?.trim() ?? '')) this.#labelled ??= row;
  }

  notes(columns: CsvColumn[]): string[] {
    const [first, last] = [this.#first, this.#last];
    if (first === undefined || last === undefined || first === last) return [];
    const hasNumber = ({ cells }: CsvRow): boolean => cells.some((cell) => /^\W*\d[\d\W]*$/.test(cell));
    const notes: string[] = [];
    if (!hasNumber(first) && columns.some(({ outlier }) => outlier?.line === first.line)) {
      notes.push(`Line ${first.line} looks like units or a second header. ${ADVICE}`);
    }
    // A total without a label is the last row, and the only one whose first cell is empty.
    const total = this.#labelled ?? (this.#unlabelled === 1 && isBlank(last.cells[0]) ? last : undefined);
    if (total !== undefined && hasNumber(total)) notes.push(`Line ${total.line} looks like a total. ${ADVICE}`);
    return notes;
  }
}
