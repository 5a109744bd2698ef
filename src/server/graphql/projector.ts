import { getField, isRecord, type PlainFields } from '../../document/value';
import { WorkBudget, MAX_ANSWER_CHARS, MAX_VALUES_VISITED } from './work-budget';
import type { SelectedField, Selection } from './graphql-plan';

/** Filters plain JSON and cuts it down to the selected fields, within the limits of one answer. */
export class Projector {
  readonly #visits = new WorkBudget(MAX_VALUES_VISITED, 'The query reads too many values. Filter it, or select less.');
  readonly #chars = new WorkBudget(MAX_ANSWER_CHARS, 'The answer is too large. Filter it, or select less.');

  /** Whether each argument equals its field, or an element of it. `null` also stands for a missing field. */
  matches(value: unknown, args: PlainFields): boolean {
    this.#visits.spend();
    return Object.entries(args).every(([name, wanted]) => {
      if (!isRecord(value)) return false;
      const found = getField(value, name) ?? null;
      return this.#equals(found, wanted) || (Array.isArray(found) && found.some((item) => this.#equals(item, wanted)));
    });
  }

  /** Returns the selected fields of an object. Any other value, or one without a selection, is returned whole. */
  select(value: unknown, selection: Selection | undefined): unknown {
    if (!selection || !isRecord(value)) {
      this.#chars.spend(JSON.stringify(value).length);
      return value;
    }
    return Object.fromEntries(
      Array.from(selection, ([key, field]) => {
        this.#chars.spend(key.length);
        return [key, this.#resolve(getField(value, field.name) ?? null, field)];
      }),
    );
  }

  /** An array keeps the elements that match, and an object that does not match becomes `null`. */
  #resolve(value: unknown, field: SelectedField): unknown {
    if (!Array.isArray(value)) return this.matches(value, field.args) ? this.select(value, field.selection) : null;
    this.#visits.spend();
    return value.flatMap((item: unknown) => {
      if (Array.isArray(item)) return [this.#resolve(item, field)];
      return this.matches(item, field.args) ? [this.select(item, field.selection)] : [];
    });
  }

  #equals(found: unknown, wanted: unknown): boolean {
    this.#visits.spend();
    if (Array.isArray(found) && Array.isArray(wanted)) {
      return found.length === wanted.length && found.every((item, index) => this.#equals(item, wanted[index]));
    }
    if (!isRecord(found) || !isRecord(wanted)) return found === wanted;
    const names = Object.keys(found);
    const wantedCount = Object.keys(wanted).length;
    this.#visits.spend(wantedCount);
    return names.length === wantedCount && names.every((name) => this.#equals(found[name], getField(wanted, name)));
  }
}
