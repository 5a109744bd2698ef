// How keys are spelt in a path, for the compiler. Nothing here exists at run time.

// `${number}` would also match "0.1", which is two positions.
export type Position = `${bigint}`;

export type Replace<S, A extends string, B extends string> = S extends `${infer Head}${A}${infer Tail}`
  ? `${Head}${B}${Replace<Tail, A, B>}`
  : S & string;

/** A key as it is written in a path. */
export type Escaped<K> = K extends string | number
  ? Replace<Replace<`${K}`, '\\', '\\\\'>, '.', '\\.'> extends infer S extends string
    ? S extends `$${string}`
      ? `\\${S}`
      : S
    : never
  : never;

/** One argument of `fieldPath`, as it is written in the path. */
export type PathKey<K> = K extends number ? (number extends K ? Position : `${K}`) : Escaped<K>;

/** The path that `fieldPath` makes of the keys `K`. */
export type FieldPath<K> = K extends readonly [infer Only]
  ? PathKey<Only>
  : K extends readonly [infer First, ...infer Others]
    ? `${PathKey<First>}.${FieldPath<Others>}`
    : string;
