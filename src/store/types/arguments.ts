// What calls take. Once `T` is known, `FilterArgument<T>` is `Filter<T>`, and so on. While `T` is generic, the compiler
// cannot pick a branch of `Argument` and takes what suits either, with the constraint of `T` in the place of `C`.
import type { NewDocument } from './documents';
import type { Path } from './paths';

export type Argument<T, Known, Generic extends { it: unknown }> = ([T] extends [unknown]
  ? { it: Known }
  : Generic)['it'];

/** A path into `T`, or into the constraint of a generic `T`. */
export type PathArgument<T, C = T> = Argument<T, Path<T>, C extends unknown ? { it: Path<C> } : never>;

/** What an insert takes: a document that may lack the fields `F`, or an `N`. */
export type Insertable<T, F extends PropertyKey, N> =
  NewDocument<T, F> | N | Argument<T, never, { it: T | Omit<T, '_id'> }>;

/** Lets the compiler infer `A` from an argument, and asks nothing of that argument. */
export type Inferred<A> = [A] extends [unknown] ? unknown : A;
