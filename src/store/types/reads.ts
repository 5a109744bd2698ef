import type { Escaped, Position } from '../../document/path-types';
import type { AnyDocument, AnyValue, IdOf, WithId } from './documents';
import type { Filter, FilterArgument, SortArgument } from './filters';
import type { AfterKey, Flat, IsOpen, ItemOf, Path, PathTo, Scalar, ValueAt } from './paths';

type InJoins<J> = (keyof J & string) | `${keyof J & string}.${string}`;
type Selectable<T, J> = Path<T> | InJoins<J>;

/** A list of paths, or `{ alias: path }`. The paths may lead into the joins `J`. */
export type Select<T = AnyDocument, J = unknown> =
  readonly Selectable<T, J>[] | Readonly<Record<string, Selectable<T, J>>>;

/** The paths that `omit` may list beside the selection `S`: none, if that is known to be there. */
export type Omission<T = AnyDocument, J = unknown, S = undefined> = S extends undefined
  ? Omittable<T, J>
  : string extends keyof S
    ? Omittable<T, J>
    : undefined;

type Omittable<T, J> = readonly (Exclude<Path<T>, '_id'> | InJoins<J>)[];

export interface JoinSpec<T = AnyDocument> {
  from: string;
  localField: Path<T>;
  foreignField: string;
  where?: Filter;
  /** The first partner, or nothing, in place of an array of them all. */
  one?: boolean;
}

export type Joins<T> = Readonly<Record<string, JoinSpec<T>>>;

/** How much of a document a call returns. */
export interface Projection<S, O> {
  /** Only these paths, and `_id`. */
  select?: S;
  /** All but these paths. Not together with `select`. */
  omit?: O;
}

export interface FindOptions<
  T = AnyDocument,
  S = Select<T>,
  J = Joins<T>,
  O = Omission<T, unknown, Exclude<S, undefined>>,
> extends Projection<S, O> {
  sort?: SortArgument<T> | undefined;
  skip?: number | undefined;
  limit?: number | undefined;
  join?: J;
  /** A filter on the document with its joins. It applies before `skip` and `limit`. */
  having?: NoInfer<Having<T, J>> | undefined;
  /** How `sort` orders strings. */
  collation?: Intl.CollatorOptions & { locale?: string | readonly string[] };
}

type Partner = WithId<AnyDocument>;
type Joined<J> = string extends keyof J
  ? unknown
  : {
      -readonly [A in keyof J]: J[A] extends { one: true }
        ? Partner | undefined
        : J[A] extends { one?: false; from: string }
          ? Partner[]
          : Partner[] | Partner | undefined;
    };

/** What `having` takes: a filter on `T` with the joins `J`. */
type Having<T, J> = [J] extends [undefined]
  ? FilterArgument<T>
  : string extends keyof J
    ? Filter
    : Filter<WithJoins<T, J> & object>;

type Rest<P, K> = P extends `${Escaped<K>}.${infer Tail}` ? Tail : never;
type InItems<P> = P extends `${Position}.${infer Tail}` ? Tail : P;

type Picked<T, P> = unknown extends T
  ? T
  : T extends Scalar
    ? undefined
    : T extends readonly (infer I)[]
      ? ([P] extends [Position] ? I : Exclude<Picked<I, InItems<P>>, undefined>)[]
      : IsOpen<T> extends true
        ? AnyDocument
        : {
            [K in keyof T as Escaped<K> extends P ? K : [Rest<P, K>] extends [never] ? never : K]: Escaped<K> extends P
              ? T[K]
              : Picked<T[K], Rest<P, K>>;
          };

type Selected<T, S> = S extends readonly (infer P)[]
  ? number extends S['length']
    ? Partial<Picked<T, P>>
    : Picked<T, P>
  : string extends keyof S
    ? Partial<T>
    : { -readonly [A in keyof S]: ValueAt<T, S[A]> };

type Without<T, P> = [P] extends [never]
  ? T
  : unknown extends T
    ? T
    : T extends Scalar
      ? T
      : T extends readonly (infer I)[]
        ? Without<I, InItems<P>>[]
        : {
            [K in keyof T as string extends K ? K : Escaped<K> extends P ? never : K]: Without<
              T[K],
              string extends K ? AfterKey<P> : Rest<P, K>
            >;
          };

/** Keeps the compiler from inferring backwards, from the type that a result is assigned to, through every branch. */
type Result<V> = [V] extends [infer Same] ? Same : never;

type WithJoins<R, J> = [J] extends [undefined]
  ? R
  : Result<(keyof R & keyof J extends never ? R : string extends keyof R | keyof J ? R : Omit<R, keyof J>) & Joined<J>>;

/** A document with only the paths that `S` selects, and its joins. */
export type WithSelected<T, S, J> =
  IsOpen<T> extends true
    ? WithId<AnyDocument>
    : Result<{ _id: IdOf<T> } & ([J] extends [undefined] ? Selected<T, S> : Selected<T & Joined<J>, S> & Joined<J>)>;

/** A document with its joins, and without the paths that `O` lists. */
export type WithOmitted<T, O, J> = [T] extends [unknown]
  ? Result<{ _id: IdOf<T> } & Without<WithJoins<T, J>, ItemOf<O>>>
  : never;

/** What a read returns, given its `select`, `join` and `omit`. Only a whole document is hydrated. */
export type Found<T, R, S, J = undefined, O = undefined> = [S] extends [undefined]
  ? [O] extends [undefined]
    ? WithJoins<R, J>
    : WithOmitted<T, O, J>
  : WithSelected<T, S, J>;

/** One of the values at a path, with arrays taken apart. */
export type ItemAt<T, P> =
  IsOpen<T> extends true ? AnyValue : Result<Exclude<Flat<Flat<ValueAt<WithId<T>, P>>>, undefined>>;

export type GroupBy<T> = Path<T> | readonly Path<T>[];

type Accumulator<T> =
  | { $count: true | 1 | Record<string, never> | Path<T> }
  | { $sum: number | PathTo<T, number | bigint> }
  | { $avg: PathTo<T, number | bigint> }
  | { $min: Path<T> }
  | { $max: Path<T> };

export type Compute<T> = Readonly<Record<string, IsOpen<T> extends true ? AnyDocument : Accumulator<T>>>;

export interface Aggregation<T = AnyDocument, G = GroupBy<T>, C = Compute<T>> {
  where?: FilterArgument<T>;
  groupBy?: G;
  compute?: C;
}

type OrNull<V> = V extends undefined ? null : V;
type GroupKey<T, G> = G extends string
  ? OrNull<ValueAt<WithId<T>, G>>
  : G extends readonly unknown[]
    ? { -readonly [I in keyof G]: OrNull<ValueAt<WithId<T>, G[I]>> }
    : null;

type Computed<T, A> = A extends { $sum: infer P extends string }
  ? number | (bigint extends ItemAt<T, P> ? bigint : never)
  : A extends { $min: infer P } | { $max: infer P }
    ? ItemAt<T, P> | null
    : A extends { $avg: unknown }
      ? number | null
      : number;

/** A row of `aggregate`. */
export type Row<T, G, C> =
  IsOpen<T> extends true
    ? AnyDocument
    : Result<{ key: GroupKey<T, G> } & { -readonly [N in keyof C]: Computed<T, C[N]> }>;
