import { isRecord } from '../document/value';
import type { Id } from '../index';
import { malformed } from './read/text/malformed';
import type { PlannedDocument, ImportPlan } from './read/import-plan';

function toId(value: unknown): Id | undefined {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'string') return value === '' ? undefined : value;
  return Number.isSafeInteger(value) ? (value as number) : undefined;
}

function fieldOf(document: Record<string, unknown>, path: string): unknown {
  if (Object.hasOwn(document, path)) return document[path];
  return path.split('.').reduce<unknown>((value, key) => (isRecord(value) ? value[key] : undefined), document);
}

function hasDistinctIds(entries: PlannedDocument[]): boolean {
  const seen = new Set<Id>();
  return entries.every(({ document }) => {
    const id = toId(document.id);
    return id !== undefined && !seen.has(id) && seen.add(id);
  });
}

/** Gives each entry its id, where the data has one. */
export function assignIds(plan: ImportPlan): void {
  for (const [name, { entries }] of plan.collections) {
    const field = plan.options.idField ?? (hasDistinctIds(entries) ? 'id' : undefined);
    let generated = 0;
    for (const entry of entries) {
      const { _id } = entry.document;
      const source = _id === undefined || _id === null || _id === '' ? field : '_id';
      if (source !== undefined) {
        const value = fieldOf(entry.document, source);
        if (value === undefined) throw malformed(entry, `The record has no ${JSON.stringify(source)} for --id-field.`);
        entry.id = toId(value);
        if (entry.id === undefined) {
          throw malformed(entry, `${JSON.stringify(source)} must be a string or an integer to serve as the id.`);
        }
      }
      if (entry.id === undefined) generated++;
    }
    if (generated > 0) {
      plan.notes.add(`${name}: ids are generated, so a second import adds the records again. --id-field names one.`);
    }
  }
}
