const SCALARS = [
  ...[0, 1, 1, 2, 2, 3, -1, 1.5, NaN, Infinity, -Infinity, 2 ** 70, 1n, 2n, 2n ** 70n, 2n ** 70n + 1n],
  ...[
    '',
    '1',
    'a',
    'b',
    'B',
    'ab',
    'a.',
    'a\uffff',
    '\uffff',
    '\0a',
    true,
    false,
    null,
    new Date(1),
    new Date(2),
    Buffer.from([1]),
    Buffer.from([0, 1]),
  ],
];
const PATTERNS = [/^a/, /^a/, /^ab/, /^ab?/, /^a\./, /^a./, /^a|b/, /^(a|b)/, /^b/i, /^a$/, /^a*/, /^1/, /^\0a/, /a/];
const RANGES = ['$gt', '$gte', '$lt', '$lte'];

/** Seeded documents and queries, drawn from so few values that they often meet. */
export function generator(seed, { arrays, paths, expiring }) {
  let state = seed;
  const below = (n) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * n);
  };
  const pick = (list) => list[below(list.length)];
  const some = (most, make) => Array.from({ length: below(most + 1) }, make);
  const fields = (keys, make) => Object.fromEntries(keys.filter(() => below(6) > 0).map((key) => [key, make()]));
  const scalar = () => (below(3) === 0 ? below(3) : pick(SCALARS));
  const id = () => (below(2) ? below(300) : `k${below(300)}`);

  function value(depth = 2) {
    const kind = depth > 0 ? below(10) : 9;
    if (kind < 3 && arrays) return some(3, () => value(depth - 1));
    return kind === 3 ? fields(below(2) ? ['x', 'y'] : ['y', 'x'], () => value(depth - 1)) : scalar();
  }

  function nested() {
    const item = () => (below(8) ? fields(['x', 'y'], () => value(1)) : value());
    return arrays && below(2) ? some(3, item) : item();
  }

  function demand(operand) {
    const range = () => ({ [pick(RANGES)]: operand() });
    return pick([
      operand,
      operand,
      range,
      range,
      () => ({ ...range(), ...range() }),
      () => ({ $in: some(4, operand) }),
      () => ({ $in: [operand(), /^a/] }),
      () => ({ $regex: below(8) ? pick(PATTERNS) : pick(['^a\uffff', '^\uffff']), ...(!below(4) && range()) }),
      () => ({ $all: some(2, operand), ...(below(2) && range()) }),
      () => ({ $elemMatch: below(2) ? { ...range(), ...range() } : { $eq: operand() } }),
      () => pick([{ $ne: operand() }, { $nin: [operand()] }, { $not: range() }, { $exists: !below(2) }]),
    ])();
  }

  function cursor() {
    const [first, second] = paths;
    const [op, at] = [pick(RANGES), scalar()];
    return {
      $or: [{ [first]: { [op]: at } }, { [first]: at, [second]: { [op]: second === '_id' ? id() : scalar() } }],
    };
  }

  function filter(depth = 2) {
    const kind = below(12);
    if (kind < 3 && depth > 0)
      return { [pick(['$or', '$or', '$or', '$and', '$nor'])]: [filter(depth - 1), filter(depth - 1)] };
    if (kind === 3 && arrays) return { n: { $elemMatch: fields(['x', 'y'], () => demand(scalar)) } };
    if (kind === 4) return {};
    if (kind === 5 && paths[0] === '_id') return { _id: { $regex: `^k${below(4)}` } };
    if (kind === 6 && paths.length > 1) return cursor();
    if (kind === 5 && paths[0] !== '_id') return { [paths[0]]: scalar() };
    const chosen = [paths[0], ...some(2, () => pick([...paths, 'b']))].slice(below(4) ? 0 : -1);
    return Object.fromEntries(chosen.map((path) => [path, demand(path === '_id' && below(6) ? id : value)]));
  }

  function options() {
    const by = [pick(paths), ...some(1, () => pick([...paths, 'b', '_id']))];
    const direction = pick([1, -1]);
    const sort = below(3) ? by.map((path) => [path, pick([1, -1])]) : paths.map((path) => [path, direction]);
    return {
      ...(below(4) && { sort: Object.fromEntries(sort) }),
      ...(below(4) && { limit: below(8) }),
      ...(!below(2) && { skip: below(below(2) ? 5 : 60) }),
      ...(!below(20) && { collation: { locale: 'en' } }),
    };
  }

  const body = () => ({
    ...fields(['a', 'b'], value),
    ...fields(['n'], nested),
    ...(expiring && { until: new Date(below(40) * 1000) }),
  });
  const change = () => pick([{ $set: body() }, { $set: { a: value() } }, { $unset: { [pick(['a', 'b', 'n'])]: 1 } }]);
  return { below, id, body, change, filter, options };
}
