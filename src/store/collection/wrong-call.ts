// Errors for an argument that belongs to a neighbouring call. Each names that call.
import { checkId } from '../../arguments/checks';
import { describe, isPlainObject, type Id } from '../../document/value';
import { DaybookError } from '../../errors';
import { located } from '../errors';

const BY_FILTER: Record<string, string> = {
  get: 'findOne',
  getOrDefault: 'findOne',
  has: 'findOne or count',
  update: 'updateOne or updateMany',
  replace: 'updateOne',
  mergePatch: 'updateOne',
  jsonPatch: 'updateOne',
  remove: 'removeOne or removeMany',
};

const BY_ID: Record<string, string | undefined> = {
  find: 'get',
  findOne: 'get',
  count: 'has',
  updateOne: 'update',
  updateMany: 'update',
  removeOne: 'remove',
  removeMany: 'remove',
};

/** Checks the id that a call is given. */
export function idFor(call: string, id: unknown): Id {
  if (typeof id === 'string' || !(isPlainObject(id) || typeof id === 'function')) return checkId(id);
  const message = `${call} takes an _id, a string or a safe integer, not ${describe(id)}. For a filter, use ${BY_FILTER[call]}.`;
  throw new DaybookError('INVALID_ARGUMENT', message, { path: '_id' });
}

export function refuseIdAsFilter(call: string, collection: string, filter: unknown): void {
  if ((typeof filter !== 'string' && typeof filter !== 'number') || !BY_ID[call]) return;
  const message = `${call} takes a filter, a plain object or a function, not ${describe(filter)}. For an _id, use ${BY_ID[call]}.`;
  throw located(new DaybookError('INVALID_QUERY', message), collection, undefined);
}

export function refuseListAsDocument(call: string, collection: string, document: unknown): void {
  if (!Array.isArray(document)) return;
  const advice = call === 'insert' ? 'use insertMany' : `call ${call} for each, in one transaction`;
  const message = `A document must be an object, not an array. For several documents, ${advice}.`;
  throw located(new DaybookError('INVALID_DOCUMENT', message), collection, undefined);
}

export function checkList(documents: unknown): void {
  if (Array.isArray(documents)) return;
  const advice = isPlainObject(documents) ? ' For one document, use insert.' : '';
  const message = `"documents" must be an array, not ${describe(documents)}.${advice}`;
  throw new DaybookError('INVALID_ARGUMENT', message, { path: 'documents' });
}
