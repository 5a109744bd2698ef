// `omit`, `fieldPath`, predicates among conditions, and the calls about ids.
import fc from 'fast-check';
import { fieldPath, openMemory } from '../../../src';
import { thrownBy } from '../../harness/support/stores';

describe('omit', () => {
  const ada = { _id: 1, name: 'Ada', password: 'hash', keys: [{ id: 1, secret: 'a' }, [{ secret: 'b' }], 7], team: 5 };
  const omit = ['password', 'keys.secret', 'absent.deep'];
  const shown = { _id: 1, name: 'Ada', keys: [{ id: 1 }, [{}], 7], team: 5 };
  function withUser() {
    const db = openMemory();
    const users = db.collection('users', { hydrate: (user) => ({ ...user, isHydrated: true }) });
    users.insert(ada);
    return { db, users };
  }

  test.each([
    ['get', (users, options) => users.get(1, options)],
    ['find', (users, options) => users.find({}, options)[0]],
    ['findOne', (users, options) => users.plain.findOne({ password: 'hash' }, options)],
    ['iterate', (users, options) => [...users.iterate({}, options)][0]],
    ['update', (users, options) => users.update(1, { name: 'Ada' }, options)],
    ['updateOne', (users, options) => users.updateOne({}, { name: 'Ada' }, options)],
    ['mergePatch', (users, options) => users.mergePatch(1, {}, options)],
    ['jsonPatch', (users, options) => users.jsonPatch(1, [], options)],
  ])('leaves paths out of %s, and out of nothing that is stored', (_, call) => {
    const { users } = withUser();
    const result = call(users, { omit });
    expect(result).toEqual(shown);
    result.keys[0].id = 2;
    expect(users.plain.get(1)).toEqual(ada);
    expect(thrownBy(() => call(users, { omit, select: [] })).message).toContain('not both');
    for (const bad of ['password', ['_id'], [1], ['keys.$[].secret']])
      expect(thrownBy(() => call(users, { omit: bad })).code).toBe('INVALID_QUERY');
  });

  test('takes positions, and paths into a join', () => {
    const { db, users } = withUser();
    expect(users.get(1, { omit: ['keys.0.id', 'keys.1'] }).keys).toEqual([{ secret: 'a' }, 7]);
    db.collection('teams').insert({ _id: 5, password: 'own' });
    const join = { members: { from: 'users', localField: '_id', foreignField: 'team' } };
    const team = (paths) => db.collection('teams').findOne({}, { join, omit: paths });
    expect(team(omit.map((path) => `members.${path}`))).toEqual({ _id: 5, password: 'own', members: [shown] });
    expect(team(['password'])).toEqual({ _id: 5, members: [{ ...ada, isHydrated: true }] });
    expect(team(['members'])).toEqual({ _id: 5, password: 'own' });
  });
});

test('fieldPath makes any text one key, in every place that takes a path', () => {
  const piece = fc.constantFrom('.', '\\', '$', '$[]', '$[x]', '$set', 'a', '0', ' ', '__proto__');
  const text = fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join(''));
  const check = (outer, inner) => {
    const members = openMemory().collection('members');
    const path = fieldPath(outer, inner);
    members.createIndex(path);
    members.insertMany([{ _id: 1 }, { _id: 2 }]);
    const holder = { _id: 2, [outer]: { [inner]: 3 } };
    expect(members.update(2, { $inc: { [path]: 3 } })).toEqual(holder);
    expect(members.find({ [path]: 3 }, { select: [path] })).toEqual([holder]);
    expect(members.findOne({}, { sort: { [path]: -1 }, omit: [path] })).toEqual({ _id: 2, [outer]: {} });
    expect([members.distinct(path), members.aggregate({ compute: { n: { $sum: path } } })[0].n]).toEqual([[3], 3]);
    expect(members.update(2, { $unset: { [path]: true } })).toEqual({ _id: 2, [outer]: {} });
  };
  fc.assert(fc.property(text, text, check), { seed: 5, numRuns: 300 });
  expect(fieldPath('list', 0, 'a.b')).toBe('list.0.a\\.b');
  for (const keys of [[], ['a', undefined], [1.5]])
    expect(thrownBy(() => fieldPath(...keys)).code).toBe('INVALID_ARGUMENT');
});

describe('a predicate among conditions', () => {
  function filled() {
    const members = openMemory().collection('members');
    members.insertMany(Array.from({ length: 300 }, (_, _id) => ({ _id, guild: _id % 3 })));
    members.createIndex('guild');
    return members;
  }
  const below =
    (limit) =>
    ({ _id }) =>
      _id < limit;
  const idsOf = (documents) => documents.map(({ _id }) => _id);

  test('works in $and, $or and $nor', () => {
    const members = filled();
    expect(idsOf(members.find({ $and: [below(7), { guild: 0 }] }))).toEqual([0, 3, 6]);
    expect(idsOf(members.find({ $or: [below(2), { _id: 9 }] }))).toEqual([0, 1, 9]);
    expect(members.count({ guild: 1, $nor: [below(295)] })).toBe(2);
    expect(thrownBy(() => members.find({ $or: [async () => true] })).code).toBe('INVALID_QUERY');
  });

  test('in $and sees copies of just the documents that the rest allows, with or without the index', () => {
    const members = filled();
    const seen = new Set();
    const filter = {
      $and: [
        (member) => {
          seen.add(member.guild);
          member.guild = 9;
          return true;
        },
        { guild: 2 },
      ],
    };
    expect(members.explain(filter)).toEqual({ index: 'guild', examined: 100, returned: 100 });
    members.dropIndex('guild');
    expect([members.count(filter), [...seen]]).toEqual([100, [2]]);
  });

  test.each([{}, { sort: { guild: 1 }, limit: 500 }])('may write while an index serves the query (%j)', (options) => {
    const members = filled();
    const removesNext = ({ _id }) => {
      members.remove(_id + 3);
      return members.insert({ guild: 0 });
    };
    const found = idsOf(members.find({ $and: [{ guild: 0 }, removesNext] }, options));
    expect(found).toEqual(Array.from({ length: 50 }, (_, n) => n * 6));
  });
});

test('uuidv7 ids have their version and time, and sort in order of making, even when the clock goes back', () => {
  const notes = openMemory().collection('notes', { ids: 'uuidv7' });
  const start = Date.now() + 1000;
  const now = jest.spyOn(Date, 'now');
  const ids = [start, start + 1, start - 500].flatMap((ms) => {
    now.mockReturnValue(ms);
    return notes.insertMany(Array(500).fill({}));
  });
  now.mockRestore();
  expect(ids.filter((id) => !/^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/.test(id))).toEqual([]);
  expect([...new Set(ids)].sort()).toEqual(ids);
  expect(parseInt(ids[0].replace('-', '').slice(0, 12), 16)).toBe(start);
});

test('nextId and sequences tell what comes next, and write nothing', () => {
  const db = openMemory();
  const tickets = db.collection('tickets', { ids: 'increment' });
  expect([tickets.nextId(), db.sequences(), db.collections()]).toEqual([1, {}, []]);
  tickets.remove(tickets.insert({ _id: 41 }));
  db.nextSequence('__proto__', { reserve: 4 });
  const { seq } = db;
  expect([tickets.nextId(), Object.entries(db.sequences()), db.seq]).toEqual([42, [['__proto__', 5]], seq]);
  expect(tickets.insert({})).toBe(42);
});
