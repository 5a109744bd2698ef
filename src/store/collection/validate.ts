// Asks a collection's schema about the documents that are stored.
import { checkOptions, is, rule } from '../../arguments/checks';
import type { Doc } from '../../document/value';
import { PAUSE, runAsync, type Task } from '../../storage/platform/task';
import type { Engine } from '../engine/engine';
import type { ValidationReport } from '../types/validation';
import type { CollectionWriter } from './collection-writer';

const DEFAULT_LIMIT = 100;
const SLICE_MS = 5;
const LIMIT = rule(
  'a whole number, 1 or more, or Infinity',
  (value) => value === Infinity || (is.integer.accepts(value) && (value as number) >= 1),
);

export function validateStored(
  engine: Engine,
  writer: CollectionWriter,
  options: { limit?: number } | undefined,
): Promise<ValidationReport> {
  engine.refuseInTransaction('validate()');
  return runAsync(engine.host, checkAll(engine, writer, options));
}

/** Writes may come in the pauses, so each document is checked as it is when its turn comes. */
function* checkAll(
  engine: Engine,
  { name, settings }: CollectionWriter,
  options: { limit?: number } | undefined,
): Task<ValidationReport> {
  checkOptions('validate', options, { limit: LIMIT });
  const limit = options?.limit ?? DEFAULT_LIMIT;
  const report: ValidationReport = { checked: 0, failures: [] };
  const documents = engine.read(() => (settings.schema && engine.state.table(name)?.documents()) ?? []);
  let position = 0;
  const hasMore = (): boolean => position < documents.length && report.failures.length < limit;
  const check = (document: Doc): void => {
    const issues = settings.issuesOf(document);
    report.checked++;
    if (issues.length > 0) report.failures.push({ id: document._id, issues });
  };
  const checkSlice = (): void => {
    const endMs = engine.host.monotonicMs() + SLICE_MS;
    do {
      const document = engine.get(name, documents[position++]._id);
      if (document) check(document);
    } while (hasMore() && engine.host.monotonicMs() < endMs);
  };
  while (hasMore()) {
    // A schema's default may take a number from a sequence.
    engine.withoutWrites(checkSlice);
    if (hasMore()) yield PAUSE;
  }
  return report;
}
