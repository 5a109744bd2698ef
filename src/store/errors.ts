// Errors that name a collection and a document.
import type { Id } from '../document/value';
import { DaybookError, quote } from '../errors';
import type { TableName } from '../storage/format/operation';

/** Adds the collection and id to an error from a layer that knows neither. Not for errors from a user's callback. */
export function located(error: unknown, name: TableName, id: Id | undefined): unknown {
  if (!(error instanceof DaybookError) || error.details.collection !== undefined) return error;
  const details = { ...(name !== null && { collection: name }), ...(id !== undefined && { id }), ...error.details };
  let place = name === null ? 'kv' : `collection ${quote(name)}`;
  if (id !== undefined) place += `, ${name === null ? 'key' : '_id'} ${quote(id)}`;
  return new DaybookError(error.code, `${error.message} (${place})`, details, { cause: error.cause });
}

/** Runs the library's own code, and says in its errors which document they are about. */
export function withLocation<T>(name: TableName, id: Id | undefined, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw located(error, name, id);
  }
}

export function notFound(collection: string, id: Id, advice = 'Check the id and its type.'): DaybookError {
  const message = `The collection ${quote(collection)} has no document with _id ${quote(id)}. ${advice}`;
  return new DaybookError('NOT_FOUND', message, { collection, id });
}

export function idTaken(collection: string, id: Id, advice = 'Use another id, or upsert.'): DaybookError {
  const message = `The collection ${quote(collection)} already has a document with _id ${quote(id)}. ${advice}`;
  return new DaybookError('DUPLICATE_KEY', message, { collection, id, path: '_id' });
}

export function writtenMeanwhile(name: TableName, id: Id): unknown {
  const message =
    'A hook or change wrote to the very document that it was called for, and one write would undo the other. Use its argument instead.';
  return located(new DaybookError('INVALID_UPDATE', message), name, id);
}
