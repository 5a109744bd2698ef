import type { Escaped, Position, Replace } from '../../document/path-types';
import type { AnyValue, IdOf } from './documents';

/** A value that no path leads into. */
export type Scalar = string | number | bigint | boolean | null | undefined | Date | Uint8Array;

export type ItemOf<V> = V extends readonly (infer I)[] ? I : never;

/** An array's items, and any other value as it is. */
export type Flat<V> = V extends readonly (infer I)[] ? I : V;

/** Whether any key may occur in `T`, so that no path is wrong. */
export type IsOpen<T> = string extends keyof T ? true : false;

/** What follows the first key of a path, whichever key that is. */
export type AfterKey<P> = P extends `${infer Head}.${infer Rest}`
  ? Replace<Head, '\\\\', ''> extends `${string}\\`
    ? AfterKey<Rest>
    : Rest
  : never;

/** Reads pass through an array without naming a position; writes cannot, but have `$[]` and `$[name]`. */
type Mode = 'read' | 'write';

type Children<V> = V extends Scalar ? never : unknown extends V ? never : Exclude<Flat<V[keyof V]>, Scalar>;

// Listing every path of a recursive type would never end, and each array multiplies the spellings. So a path has six
// points to spend: an object costs one, an array one more, and an object that can hold its like three.
type Less = [0, 0, 1, 2, 3, 4, 5];
type Budget = 0 | 1 | 2 | 3 | 4 | 5 | 6;
type Spend<V, B extends Budget> = [V] extends [Children<V> | Children<Children<V>>] ? Less[Less[Less[B]]] : Less[B];

type Entry = [path: string, value: unknown];
type Under<P extends string, E> = E extends Entry ? [`${P}.${E[0]}`, E[1]] : never;
type ValueIn<E, P = string> = E extends [P, infer V] ? V : never;

/** `${string}` matches dots too, so a pattern that ends in `End` has to take the values of the longer ones that do. */
type Wildcard<P extends string, End, V, E> = [P, V | ValueIn<E, End>] | Under<P, E>;

type Field<K, V, E> = string extends K
  ? Wildcard<string, string, V, E>
  : number extends K
    ? [Position, V] | Under<Position, E>
    : [Escaped<K>, V] | Under<Escaped<K>, E>;

type Fields<T, M extends Mode, B extends Budget> = keyof T extends infer K
  ? K extends keyof T
    ? Field<K, T[K], Below<T[K], M, B>>
    : never
  : never;

type Items<I, M extends Mode, E> =
  [Position, I] | Under<Position, E> | (M extends 'read' ? Named<E> : Wildcard<`$[${string}]`, `${string}]`, I, E>);
type Named<E> = E extends [Position | `${Position}.${string}`, unknown] ? never : E;

type Below<V, M extends Mode, B extends Budget> = unknown extends V
  ? [string, AnyValue]
  : V extends Scalar
    ? never
    : V extends readonly Scalar[]
      ? Items<V[number], M, never>
      : B extends 0
        ? [string, AnyValue]
        : V extends readonly (infer I)[]
          ? Items<I, M, Below<I, M, Less[B]>>
          : [keyof V] extends [never]
            ? [string, AnyValue]
            : Fields<V, M, Spend<V, B>>;

/** Each path of `T` with the type found there, as a union of pairs. */
export type Entries<T, M extends Mode = 'read'> = Opaque<T extends unknown ? Fields<T, M, 6> : never>;

/** While `T` is generic, the compiler would otherwise unfold every branch above in search of a constraint. */
type Opaque<E> = [E] extends [infer Known extends Entry] ? Known : never;

/** The same for a whole document, which has an `_id` whether `T` says so or not. */
export type DocumentEntries<T, M extends Mode = 'read'> = Entries<T, M> | ['_id', IdOf<T>];

/** A dotted path into a document of type `T`. */
export type Path<T> = IsOpen<T> extends true ? string : NoInfer<DocumentEntries<T>[0]>;

/** The paths at which a `V`, or an array of them, can be found. */
export type PathTo<T, V> = IsOpen<T> extends true ? string : NoInfer<Holding<DocumentEntries<T>, V>>;
type Holding<E, V> = E extends Entry
  ? unknown extends E[1]
    ? E[0]
    : [Extract<Flat<E[1]>, V>] extends [never]
      ? never
      : E[0]
  : never;

/** The type at a path. A path that passes through an array gives an array. */
export type ValueAt<T, P> = unknown extends T
  ? T
  : T extends Scalar
    ? undefined
    : T extends readonly (infer I)[]
      ? P extends Position
        ? I | undefined
        : P extends `${Position}.${infer Rest}`
          ? ValueAt<I, Rest> | undefined
          : Exclude<ValueAt<I, P>, undefined>[]
      : string extends keyof T
        ? InRecord<T[keyof T], P> | undefined
        : [Step<T, keyof T, P>] extends [never]
          ? undefined
          : Step<T, keyof T, P>;

type InRecord<V, P> = P extends unknown ? ([AfterKey<P>] extends [never] ? V : ValueAt<V, AfterKey<P>>) : never;

type Step<T, K, P> = K extends keyof T
  ? P extends Escaped<K>
    ? T[K]
    : P extends `${Escaped<K>}.${infer Rest}`
      ? ValueAt<T[K], Rest>
      : never
  : never;
