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

type FieldsCondition<I> = [I] extends [never] ? never : IsOpen<I> extends true ? AnyDocument : Conditions<Entries<I>>;

type Conditions<E extends [string, unknown]> = { [Each in E as Each[0]]?: Condition<Each[1]> } & Logical<E>;

interface Logical<E extends [string, unknown]> extends NotFunction {
  $and?: readonly Conditions<E>[];
  $or?: readonly Conditions<E>[];
  $nor?: readonly Conditions<E>[];
}

// Inferring a generic `T` back from its paths would unfold every branch of them and stall the compiler: hence `NoInfer`.

/** A predicate, or a filter in MongoDB's query language. */
export type Filter<T = AnyDocument> =
  | ((document: WithId<T>) => NotPromise)
  | (IsOpen<T> extends true ? AnyFields : NoInfer<Conditions<DocumentEntries<T>>>);

/** `{ path: 1 | -1 }`, or a comparator. */
export type Sort<T = AnyDocument> =
  | (IsOpen<T> extends true
      ? Readonly<Record<string, 1 | -1>>
      : NoInfer<{ readonly [P in Path<T>]?: 1 | -1 } & NotFunction>)
  | ((a: WithId<T>, b: WithId<T>) => number);
