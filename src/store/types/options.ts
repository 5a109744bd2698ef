import type { Id } from '../../document/value';
import type { AnyDocument, NewDocument, NotPromise, WithId } from './documents';
import type { DeepPartial, Source, StandardSchema } from './filling';

export interface CollectionOptions<T = AnyDocument, R = WithId<T>> {
  /** A Standard Schema, whose output is stored; or a function that throws or returns false for a bad document. */
  schema?: StandardSchema | ((document: WithId<T>) => NotPromise) | null;
  /** Top-level fields that a new document gets when it lacks them. */
  defaults?: Partial<T> | (() => Partial<T>) | null;
  /** Also give the `defaults` to stored documents that lack them, at any depth of plain objects. */
  backfill?: boolean | null;
  /** Keep `createdAt` and `updatedAt`. */
  timestamps?: boolean | null;
  /** Where a missing `_id` comes from. */
  ids?: 'nanoid' | 'uuid' | 'uuidv7' | 'increment' | ((document: NewDocument<T>) => Id) | null;
  /** Maps each whole document that a call returns. */
  hydrate?: ((document: WithId<T>) => R) | null;
}

type Defaults<T, Backfill> = Source<[Backfill] extends [true] ? DeepPartial<T> : Partial<T>> | null;

/** With `backfill`, the defaults may be partial at any depth. */
export interface BackfillOptions<T, R> extends Omit<CollectionOptions<T, R>, 'defaults'> {
  defaults?: Defaults<T, true>;
  backfill: true;
}

/** The options that are checked against the documents of a Standard Schema. */
export interface SchemaOptions<T, R, Backfill> extends Pick<CollectionOptions<T, R>, 'ids' | 'hydrate'> {
  defaults?: Defaults<T, Backfill>;
}

export interface SaveContext<T> {
  /** The stored version; `undefined` for an insert. */
  previous: WithId<T> | undefined;
  /** The top-level fields that differ, with their new values. A removed field is `undefined`. */
  changed: Partial<WithId<T>>;
}
