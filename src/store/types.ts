import type { Id } from '../document/value';

/** A document of any shape: what a collection holds when no type is given. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- an untyped collection must not demand a cast for every read
export type AnyDocument = Record<string, any>;

/** The type of a document's `_id`. */
export type IdOf<T> = T extends { _id?: infer I } ? (unknown extends I ? Id : Extract<I, Id>) : Id;

/** A document as it is read back: it always has its `_id`. */
export type WithId<T> = T & { _id: IdOf<T> };

/** A document as it goes in: a missing `_id` is generated. */
export type NewDocument<T> = (T extends unknown ? { [K in keyof T as K extends '_id' ? never : K]: T[K] } : never) & {
  _id?: IdOf<T>;
};

/** A predicate, or a filter in MongoDB's query language. */
export type Filter<T = AnyDocument> = ((document: WithId<T>) => unknown) | AnyDocument;

/** Fields to merge, operators, or a function that edits its argument or returns a new document. */
export type Change<T = AnyDocument> = ((document: WithId<T>) => unknown) | AnyDocument;

/** A list of paths, or `{ alias: path }`. */
export type Select = readonly string[] | Readonly<Record<string, string>>;

export interface SaveContext<T> {
  /** The stored version; `undefined` for an insert. */
  previous: WithId<T> | undefined;
  /** The top-level fields that differ, with their new values. A removed field is `undefined`. */
  changed: Partial<WithId<T>>;
}

/** Makes a callback that returns a promise a compile error. */
export type Synchronous<R> = 0 extends 1 & R
  ? unknown
  : [R] extends [never]
    ? unknown
    : [R] extends [PromiseLike<unknown>]
      ? never
      : unknown;
