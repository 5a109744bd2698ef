import type { Argument } from './arguments';
import type { Computed, Patterns } from './computed-keys';
import type { AnyDocument, AnyFields, AnyValue, IdArgument, Loose, NotFunction, NotPromise, WithId } from './documents';
import type { Condition, ItemCondition } from './filters';
import type { DocumentEntries, Entries, IsOpen, ItemOf, Scalar } from './paths';

type Amount<V> = V extends number ? number : V extends bigint ? bigint | number : never;

interface Each<I> {
  $each: readonly I[];
}

type ItemOrder<I> = { [P in Entries<I>[0]]?: 1 | -1 };

interface Push<I> extends Each<I> {
  $position?: number;
  $slice?: number;
  $sort?: 1 | -1 | (I extends Scalar ? never : ItemOrder<I> | Computed<ItemOrder<I>, number>);
}

type ForArray<V, Operand> = [ItemOf<V>] extends [never] ? never : Operand;

/** What each operator takes for a field of type `V`; `never` where it does not apply. */
interface Operands<V> {
  set: V | undefined;
  unset: true | 1 | '';
  amount: Amount<V>;
  bound: NonNullable<V>;
  push: ForArray<V, ItemOf<V> | Push<ItemOf<V>>>;
  add: ForArray<V, ItemOf<V> | Each<ItemOf<V>>>;
  pop: ForArray<V, 1 | -1>;
  pull: ForArray<V, Condition<ItemOf<V>> | ItemCondition<ItemOf<V>>>;
}

type Operand<V, K extends keyof Operands<V>> = unknown extends V ? AnyValue : Operands<V>[K];

/** A pattern that takes nothing is left out, or it would refuse every computed key. */
type Key<P, O> = [O] extends [never] ? Exclude<P, Patterns<P>> : P;

type ByEntry<E extends [string, unknown], K extends keyof Operands<unknown>> = {
  [One in E as Key<One[0], Operand<One[1], K>>]?: Operand<One[1], K>;
};

type ByPath<E extends [string, unknown], K extends keyof Operands<unknown>> =
  ByEntry<E, K> | Computed<ByEntry<E, K>, E extends unknown ? Operand<E[1], K> : never>;

interface Operators<E extends [string, unknown]> {
  $set?: ByPath<E, 'set'>;
  $setOnInsert?: ByPath<E, 'set'>;
  $unset?: ByPath<E, 'unset'>;
  $inc?: ByPath<E, 'amount'>;
  $mul?: ByPath<E, 'amount'>;
  $min?: ByPath<E, 'bound'>;
  $max?: ByPath<E, 'bound'>;
  /** The old name is free, since it has usually left the type already. */
  $rename?: Readonly<Record<string, E[0]>>;
  $push?: ByPath<E, 'push'>;
  $addToSet?: ByPath<E, 'add'>;
  $pop?: ByPath<E, 'pop'>;
  $pull?: ByPath<E, 'pull'>;
}

type NoOperators = { [Op in keyof Operators<never>]?: never };

/** A field that is `undefined` is left as it is. */
type Merge<T> = Loose<T> & { _id?: IdArgument<T> | undefined } & NotFunction & NoOperators;

type Operations<T> = Operators<DocumentEntries<T, 'write'>> & NotFunction;

// The last branch has no name of its own: to infer through a named type, the compiler compares its paths, and stalls.

/** Fields to merge, operators, or a function that edits its argument or returns a new document. */
export type Change<T = AnyDocument> =
  ((document: WithId<T>) => NotPromise) | (IsOpen<T> extends true ? AnyFields : Merge<T> | NoInfer<Operations<T>>);

/** A change to `T`, or to the constraint of a generic `T`. */
export type ChangeArgument<T, C = T> = Argument<
  T,
  Change<T>,
  C extends unknown ? { it: Partial<T> | (IsOpen<C> extends true ? AnyFields : Merge<C> | Operations<C>) } : never
>;

/** A step of an RFC 6902 patch. */
export type PatchOperation =
  | { op: 'add' | 'replace' | 'test'; path: string; value: unknown }
  | { op: 'remove'; path: string }
  | { op: 'move' | 'copy'; from: string; path: string };
