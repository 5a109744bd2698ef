import type { AnyDocument, AnyFields, AnyValue, IdOf, NotFunction, NotPromise, WithId } from './documents';
import type { Condition, ItemCondition } from './filters';
import type { DocumentEntries, Entries, IsOpen, ItemOf, Scalar } from './paths';

type Amount<V> = V extends number ? number : V extends bigint ? bigint | number : never;

interface Each<I> {
  $each: readonly I[];
}

interface Push<I> extends Each<I> {
  $position?: number;
  $slice?: number;
  $sort?: 1 | -1 | (I extends Scalar ? never : { [P in Entries<I>[0]]?: 1 | -1 });
}

type ForArray<V, Operand> = [ItemOf<V>] extends [never] ? never : Operand;

/** What each operator takes for a field of type `V`; `never` where it does not apply. */
interface Operands<V> {
  set: V;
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
type Key<P, O> = [O] extends [never] ? (Record<never, never> extends Record<P & string, 1> ? never : P) : P;

type ByPath<E extends [string, unknown], K extends keyof Operands<unknown>> = {
  [One in E as Key<One[0], Operand<One[1], K>>]?: Operand<One[1], K>;
};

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

/** Fields to merge, operators, or a function that edits its argument or returns a new document. */
export type Change<T = AnyDocument> =
  | ((document: WithId<T>) => NotPromise)
  | (IsOpen<T> extends true
      ? AnyFields
      : | (Partial<T> & { _id?: IdOf<T> } & NotFunction & { [Op in keyof Operators<never>]?: never })
        | NoInfer<Operators<DocumentEntries<T, 'write'>> & NotFunction>);

/** A step of an RFC 6902 patch. */
export type PatchOperation =
  | { op: 'add' | 'replace' | 'test'; path: string; value: unknown }
  | { op: 'remove'; path: string }
  | { op: 'move' | 'copy'; from: string; path: string };
