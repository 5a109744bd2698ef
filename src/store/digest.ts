import { createHash } from 'node:crypto';
import { canonicalText } from '../document/canonical';
import { compare } from '../document/compare';
import type { Value } from '../document/value';
import type { State } from './engine/state';

/** A SHA-256 of the content. The order of keys and of documents, and how the content came about, do not count. */
export function digest(state: State): string {
  const hash = createHash('sha256');
  const add = (value: Value): void => {
    hash.update(`${canonicalText(value)}\n`);
  };
  for (const name of [null, ...state.collectionNames()]) {
    const specs = state.table(name)?.indexes.map(({ spec }) => spec) ?? [];
    add(['table', name, specs.sort((a, b) => compare(a.paths, b.paths))]);
    const documents = state.table(name)?.documents() ?? [];
    documents.sort((a, b) => compare(a._id, b._id)).forEach(add);
  }
  for (const name of [...state.sequences.keys()].sort()) add(['sequence', name, state.sequences.get(name) ?? null]);
  for (const name of [...state.migrations.keys()].sort()) add(['migration', name]);
  return hash.digest('hex');
}
