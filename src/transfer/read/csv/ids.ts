// Finds the stored document that a CSV row stands for. A cell does not say whether it is the id 1 or '1'.
import { csvCell, unguard } from '../../../notation/csv';
import type { PlainFields } from '../../../document/value';
import type { Id } from '../../../index';
import type { CsvField } from './field';
import { numberSpellings, SHORTENED } from './rewritten';
import type { StoredColumn, StoredDocuments } from './shape';
import { readAs } from './types';

/** The cell that gives a row its id. */
export interface IdCell {
  field: CsvField;
  cell: string;
  line: number;
  /** Whether the row's other cells are those of this document. */
  shows(document: PlainFields): boolean;
}

function asInteger(cell: string): number | undefined {
  const number = SHORTENED.test(cell) ? undefined : readAs('number', cell, '.');
  return Number.isSafeInteger(number) && !/^0\d|^\+/.test(unguard(cell)) ? (number as number) : undefined;
}

export class CsvIds {
  readonly #rows = new Map<string, IdCell[]>();
  #respelled?: Map<string, string[]>;

  constructor(
    readonly stored: StoredDocuments,
    readonly ids: StoredColumn,
    cells: (IdCell | undefined)[],
  ) {
    for (const it of cells) if (it !== undefined) addTo(this.#rows, it.cell, it);
  }

  find(row: IdCell): PlainFields | undefined {
    const { field, cell, line } = row;
    const [text, number] = [unguard(cell), asInteger(cell)];
    const get = (ids: (Id | undefined)[]): PlainFields[] =>
      ids.flatMap<PlainFields>((id) => (id === undefined || id === '' ? [] : (this.stored.get(id) ?? [])));
    if (field.given !== undefined) return get([field.given === 'number' ? number : text])[0];
    const rows = this.#rows.get(cell) ?? [];
    // Export writes the id '-1' with a guard, and -1 without.
    const written = csvCell(text) ?? '';
    const isText = written === cell || !this.#rows.has(written);
    let found = get([isText ? text : undefined, String(number) === cell ? number : undefined]);
    if (found.length === 0) found = get([number]);
    const others = found.length === 0 || rows.length > 1 ? get(this.#spelledAs(text)) : [];
    if (found.length + others.length > 1) return choose(row, rows, [...found, ...others]);
    if (found.length === 0 && SHORTENED.test(cell)) {
      const advice = `Open the file with this column as text, or take the cell as it is with ${field.flag()}.`;
      throw field.refusal(cell, line, `an id that a spreadsheet has shortened. ${advice}`);
    }
    if (others.length === 0 || field.prefersStored || text.includes('\ufffd')) return found[0] ?? others[0];
    const doubt = `which may be new, or what a spreadsheet made of the id ${JSON.stringify(others[0]._id)}`;
    throw field.refusal(
      cell,
      line,
      `${doubt}. ${field.flag('stored')} takes it for that id, ${field.flag()} for a new one.`,
    );
  }

  /** The id of a row that is new: text, unless the collection has numbers and no digits as text. */
  make({ field, cell, line }: IdCell): Id {
    const number = this.ids.types.has('number') ? asInteger(cell) : undefined;
    if (number === undefined) return unguard(cell);
    if (!this.ids.texts.some((text) => asInteger(text) !== undefined)) return number;
    const ways = `Choose with ${field.flag('text')} or ${field.flag('number')}.`;
    throw field.refusal(cell, line, `and the collection has such ids both as text and as number. ${ways}`);
  }

  /** The stored ids that a spreadsheet or UTF-8 would turn into this text, and that have no row of their own. */
  #spelledAs(text: string): string[] {
    if (!this.ids.types.has('text') || !/^-?[\d.]+$|\ufffd/.test(text)) return [];
    if (this.#respelled === undefined) {
      this.#respelled = new Map();
      for (const { _id: id } of this.stored.iterate()) {
        if (typeof id !== 'string' || this.#rows.has(csvCell(id) ?? '')) continue;
        for (const spelling of new Set([...numberSpellings(id), Buffer.from(id).toString()])) {
          if (spelling !== id) addTo(this.#respelled, spelling, id);
        }
      }
    }
    const withoutPoint = /^(\d+)\.0+$/.exec(text)?.[1];
    if (withoutPoint !== undefined && !this.#rows.has(withoutPoint)) return [withoutPoint];
    return this.#respelled.get(text) ?? [];
  }
}

/** Among documents whose ids look alike, an unedited row finds its own, and an edited row the one that is left. */
function choose(row: IdCell, rows: IdCell[], documents: PlainFields[]): PlainFields {
  const shownBy = (it: IdCell): PlainFields[] => documents.filter((document) => it.shows(document));
  const own = shownBy(row);
  const claims = rows.filter((it) => it !== row).map(shownBy);
  const left = documents.filter((document) => !claims.some((it) => it.length === 1 && it[0] === document));
  const chosen = own.length > 0 ? own.find((it) => left.includes(it)) : left.length === 1 ? left[0] : undefined;
  if (chosen !== undefined) return chosen;
  const { field, cell, line } = row;
  const ids = documents.map(({ _id }) => JSON.stringify(_id)).join(' or ');
  const advice = `Import each such row apart, with its whole id and ${field.flag('text')} or ${field.flag('number')}.`;
  throw field.refusal(cell, line, `which could be the id ${ids}. ${advice}`);
}

function addTo<T>(lists: Map<string, T[]>, key: string, item: T): void {
  const list = lists.get(key);
  if (list === undefined) lists.set(key, [item]);
  else list.push(item);
}
