// What stands in the way of a revert, and the errors that say so.
import { formatPath } from '../../document/path';
import type { Id } from '../../document/value';
import { DaybookError, quote, type ErrorDetails } from '../../errors';
import type { TableName } from '../../storage/format/operation';

const MAX_NAMED = 5;

/** The conflicts that `force` overrides. */
export class Conflicts {
  readonly #named: { text: string; details: ErrorDetails }[] = [];
  #count = 0;

  /** `what` completes a sentence about the collection. */
  inCollection(collection: string, what: string): void {
    this.#add(`the collection ${quote(collection)} ${what}`, { collection });
  }

  /** `what` is a few words about the whole document, or the fields that differ. */
  inDocument(name: TableName, id: Id, what: string | string[][]): void {
    const paths = typeof what === 'string' ? [] : what.map(formatPath);
    const fields = firstFew(
      paths.slice(0, MAX_NAMED).map((path) => quote(path)),
      paths.length,
      ', ',
    );
    const subject = name === null ? `the key ${quote(id)}` : `_id ${quote(id)} in ${quote(name)}`;
    const details = { ...(name !== null && { collection: name }), id, ...(paths.length > 0 && { path: paths[0] }) };
    this.#add(`${subject} ${typeof what === 'string' ? what : `has changed at ${fields}`}`, details);
  }

  throwIfAny(seqs: readonly number[]): void {
    if (this.#count === 0) return;
    const list = firstFew(
      this.#named.map(({ text }) => text),
      this.#count,
      '; ',
    );
    const advice = 'Revert the later commits along with it, or use force to put the earlier values back over them.';
    throw refusal(seqs, `since then, ${list}. ${advice}`, this.#named[0].details);
  }

  #add(text: string, details: ErrorDetails): void {
    if (this.#count++ < MAX_NAMED) this.#named.push({ text, details });
  }
}

/** `reason` begins in lower case, and ends with what to do. */
export function refusal(seqs: readonly number[], reason: string, details?: ErrorDetails): DaybookError {
  const numbers = firstFew(seqs.slice(0, MAX_NAMED).map(String), seqs.length, ', ');
  const commits = `${seqs.length === 1 ? 'Commit' : 'Commits'} ${numbers}`;
  return new DaybookError('CONFLICT', `${commits} cannot be reverted: ${reason}`, details);
}

function firstFew(shown: string[], count: number, separator: string): string {
  return [...shown, ...(count > shown.length ? [`and ${count - shown.length} more`] : [])].join(separator);
}
