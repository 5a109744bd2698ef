import type { Argument } from './arguments';
import type { Computed } from './computed-keys';
import type { AnyDocument, AnyFields, AnyValue, NotFunction, NotPromise, WithId } from './documents';
import type { DocumentEntries, Entries, Flat, IsOpen, ItemOf, Path, Scalar } from './paths';

type TypeName =
  | ('double' | 'string' | 'object' | 'array' | 'binData' | 'bool' | 'boolean' | 'date' | 'null' | 'int' | 'long')
  | ('number' | 1 | 2 | 3 | 4 | 5 | 8 | 9 | 10 | 16 | 18);

/** `Operand`, if a `V` or its items can be a `Kind`. */
type For<V, Kind, Operand> = [Extract<Flat<V>, Kind>] extends [never] ? never : Operand;

/** An array equals itself and each of its items, and `null` stands for a missing field. */
type Equal<V> = Exclude<V, undefined> | ItemOf<V> | readonly ItemOf<V>[] extends infer E
  ? Exclude<E, [ItemOf<V>] extends [never] ? readonly never[] : never> | null
  : never;
type Match<V> = Equal<V> | For<V, string, RegExp>;
type Bound<V> = V extends string ? string : V extends number | bigint ? number | bigint : NonNullable<V>;

interface Operators<V> {
  $eq?: Equal<V>;
  $ne?: Equal<V>;
  $gt?: Bound<Flat<V>>;
  $gte?: Bound<Flat<V>>;
  $lt?: Bound<Flat<V>>;
  $lte?: Bound<Flat<V>>;
  $in?: readonly Match<V>[];
  $nin?: readonly Match<V>[];
  $exists?: boolean | 0 | 1;
  $type?: TypeName | readonly TypeName[];
  $regex?: For<V, string, string | RegExp>;
  $options?: For<V, string, string>;
  $mod?: For<V, number | bigint, readonly [divisor: number, remainder: number]>;
  $size?: [ItemOf<V>] extends [never] ? never : number;
  $all?: readonly (Match<V> | { $elemMatch: ItemCondition<ItemOf<V>> })[];
  $elemMatch?: ItemCondition<ItemOf<V>>;
  $not?: Operators<V> | For<V, string, RegExp>;
}

/** What a filter may ask of a field of type `V`. */
export type Condition<V> = unknown extends V ? AnyValue : Match<V> | (Operators<V> & NotScalar);

/** Keeps a RegExp or a Date from passing for an object with no operators. */
interface NotScalar {
  [Symbol.match]?: never;
  [Symbol.toPrimitive]?: never;
}

/** Operators on an array's items, or a filter on their fields. */
export type ItemCondition<I> = unknown extends I
  ? AnyDocument
  : [I] extends [never]
    ? never
    : (Operators<I> & NotScalar & object) | FieldsCondition<Exclude<I, Scalar | readonly unknown[]>>;

type FieldsCondition<I> = [I] extends [never]
  ? never
  : IsOpen<I> extends true
    ? AnyDocument
    : ItemConditions<I> | Computed<ItemConditions<I>, AnyCondition<Entries<I>>>;

/** A condition on any one of the entries `E`, or the list of an `$and`, `$or` or `$nor`. */
type AnyCondition<E> = E extends [string, unknown] ? Condition<E[1]> | readonly unknown[] : never;

type ItemConditions<I> = { [Each in Entries<I> as Each[0]]?: Condition<Each[1]> } & ItemLogical<I>;

type ItemFilter<I> = FieldsCondition<I> | ((item: I) => NotPromise);

interface ItemLogical<I> extends NotFunction {
  $and?: readonly ItemFilter<I>[];
  $or?: readonly ItemFilter<I>[];
  $nor?: readonly ItemFilter<I>[];
}

interface Logical<T> extends NotFunction {
  $and?: readonly FilterArgument<T>[];
  $or?: readonly FilterArgument<T>[];
  $nor?: readonly FilterArgument<T>[];
}

/** A filter on the fields of `T`, whose `$and`, `$or` and `$nor` hold filters for `Whole`. */
type Conditions<T, Whole = T> = { [Each in DocumentEntries<T> as Each[0]]?: Condition<Each[1]> } & Logical<Whole>;

type OpenConditions<T> = AnyFields & Logical<T>;

type Directions<T> = { readonly [P in Path<T>]?: 1 | -1 } & NotFunction;

// Inferring a generic `T` back from its paths would unfold every branch of them and stall the compiler: hence `NoInfer`.
// So would inferring through a named type, which is why the branches are spelt out each time.

/** A predicate, or a filter in MongoDB's query language. */
export type Filter<T = AnyDocument> =
  | ((document: WithId<T>) => NotPromise)
  | (IsOpen<T> extends true
      ? AnyFields | NoInfer<OpenConditions<T>>
      : NoInfer<Conditions<T>> | NoInfer<Computed<Conditions<T>, AnyCondition<DocumentEntries<T>>>>);

/** `{ path: 1 | -1 }`, or a comparator. */
export type Sort<T = AnyDocument> =
  | (IsOpen<T> extends true
      ? Readonly<Record<string, 1 | -1>>
      : NoInfer<Directions<T>> | NoInfer<Computed<Directions<T>, number>>)
  | ((a: WithId<T>, b: WithId<T>) => number);

/** A filter for `T`, or for the constraint of a generic `T`. */
export type FilterArgument<T, C = T> = Argument<
  T,
  Filter<T>,
  C extends unknown
    ? {
        it: IsOpen<C> extends true
          ? AnyFields
          : Conditions<C, T> | Computed<Conditions<C, T>, AnyCondition<DocumentEntries<C>>>;
      }
    : never
>;

/** A sort for `T`, or for the constraint of a generic `T`. */
export type SortArgument<T, C = T> = Argument<
  T,
  Sort<T>,
  C extends unknown ? { it: Directions<C> | Computed<Directions<C>, number> } : never
>;
