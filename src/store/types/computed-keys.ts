// TypeScript gives `{ [key]: value }` the type `{ [key: string]: V }`, and widens the literals in `V`. It then holds `V`
// against every pattern among the paths, such as `scores.${string}`, though the key can match only one of them.
import type { Scalar } from './paths';

/** Those of the keys `K` that are patterns. */
export type Patterns<K> = K extends string ? (Record<never, never> extends Record<K, 1> ? K : never) : never;

type Widened<V> = V extends string
  ? string
  : V extends number
    ? number
    : V extends boolean
      ? boolean
      : V extends bigint
        ? bigint
        : V extends Scalar | RegExp
          ? V
          : V extends readonly unknown[]
            ? readonly unknown[]
            : unknown extends V
              ? unknown
              : { [K in keyof V]: Widened<V[K]> };

/** No path is spelt like this pattern, so only a computed key meets it, and a misspelt literal one is still unknown. */
type ComputedKeys<M, V> = Omit<M, Patterns<keyof M>> & {
  [key: `computed key ${string}`]: Widened<V> | undefined;
};

/** Stands in a union with `M`, an object keyed by paths, and takes a computed key with any of its values `V`. */
export type Computed<M, V> = [M] extends [infer Known]
  ? [Patterns<keyof Known>] extends [never]
    ? never
    : ComputedKeys<Known, V>
  : never;
