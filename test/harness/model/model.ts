// A store as plain Maps, and random calls to make on it and on a real one.
import fc from 'fast-check';
import { fieldPath } from '../../../src';
import { exact, fieldsOf, storedValue } from '../support/values';
import { contentOf } from '../support/checks';
import { counted, WRITING_CALLBACKS } from './writing-callbacks';

const ROLLBACK = Object.assign(new Error('Rolled back on purpose.'), { code: 'ROLLBACK' });

function refuse(code) {
  throw Object.assign(new Error(code), { code });
}

/** The store as plain Maps. Its documents are never changed in place, so a shallow copy is a savepoint. */
export class Model {
  tables = new Map();
  kv = new Map();
  sequences = new Map();
  highestIds = new Map();

  transaction(action) {
    const saved = {
      tables: new Map([...this.tables].map(([name, docs]) => [name, new Map(docs)])),
      kv: new Map(this.kv),
      sequences: new Map(this.sequences),
      highestIds: new Map(this.highestIds),
    };
    try {
      return action();
    } catch (error) {
      Object.assign(this, saved);
      throw error;
    }
  }

  docs(name) {
    return this.tables.get(name) ?? new Map();
  }

  need(name, id) {
    return this.docs(name).get(id) ?? refuse('NOT_FOUND');
  }

  put(name, doc) {
    if (typeof doc._id === 'number') this.highestIds.set(name, Math.max(doc._id, this.highestIds.get(name) ?? 0));
    this.tables.set(name, this.docs(name).set(doc._id, doc));
    return doc;
  }

  insert(name, doc) {
    return this.docs(name).has(doc._id) ? refuse('DUPLICATE_KEY') : this.put(name, doc)._id;
  }

  transfer({ name, id, overwrite }, toName, toId, keep) {
    const doc = this.need(name, id);
    if (overwrite) this.docs(toName).delete(toId);
    this.insert(toName, { ...doc, _id: toId });
    if (!keep) this.docs(name).delete(id);
  }

  nextSequence(name) {
    return this.sequences.set(name, (this.sequences.get(name) ?? 0) + 1).get(name);
  }

  content() {
    return {
      collections: [...this.tables.keys()].sort().map((name) => [name, [...this.docs(name).values()].map(exact)]),
      kv: [...this.kv].map(([key, value]) => [key, exact(value)]),
    };
  }
}

const reversed = ({ _id, ...fields }) => ({ _id, ...Object.fromEntries(Object.entries(fields).reverse()) });
const orNew = (model, { name, id }) => model.docs(name).get(id) ?? { _id: id };
const upsert = { upsert: true };

/** Wide enough for the store to copy and edit it in other ways than a small object. */
const WIDE = Object.fromEntries(Array.from({ length: 110 }, (_, n) => [`7138478876571${1000 + n}`, n % 9 ? n : { n }]));
const DEFAULT = { deep: { on: true } };
const prefixOf = ({ id, overwrite }) => (overwrite ? String(id)[0] : '');
const without = (fields, key) => Object.fromEntries(Object.entries(fields).filter(([other]) => other !== key));
/** The model's side of a change to the map `wide`. */
const inWide = (change) => (m, s) => {
  const doc = orNew(m, s);
  const wide = change(doc.wide ?? {}, s);
  return m.put(s.name, wide ? { ...doc, wide } : doc);
};

/** Each operation as the store does it, given a collection, and as the model does. */
const OPERATIONS = {
  insert: [(c, s) => c.insert({ ...s.fields, _id: s.id }), (m, s) => m.insert(s.name, { _id: s.id, ...s.fields })],
  insertMany: [
    (c, s) => c.insertMany(s.ids.map((_id) => ({ _id }))),
    (m, s) => s.ids.map((_id) => m.insert(s.name, { _id })),
  ],
  merge: [(c, s) => c.update(s.id, s.fields), (m, s) => m.put(s.name, { ...m.need(s.name, s.id), ...s.fields })],
  upsert: [
    (c, s) => c.upsert({ _id: s.id, ...s.fields }),
    (m, s) => m.put(s.name, { ...orNew(m, s), ...s.fields })._id,
  ],
  replace: [(c, s) => c.replace(s.id, s.fields, upsert), (m, s) => m.put(s.name, { _id: s.id, ...s.fields })],
  inc: [(c, s) => c.update(s.id, { $inc: { n: 1 } }, upsert), (m, s) => m.put(s.name, counted(orNew(m, s)))],
  push: [
    (c, s) => c.update(s.id, { $push: { list: { $each: [s.value], $slice: -3 } } }, upsert),
    (m, s) => m.put(s.name, { ...orNew(m, s), list: [...(orNew(m, s).list ?? []), s.value].slice(-3) }),
  ],
  unset: [
    (c, s) => c.update(s.id, { $unset: { a: true } }),
    (m, s) => m.put(s.name, Object.fromEntries(Object.entries(m.need(s.name, s.id)).filter(([key]) => key !== 'a'))),
  ],
  widen: [(c, s) => c.update(s.id, { $set: { wide: WIDE } }, upsert), inWide(() => WIDE)],
  setMember: [
    (c, s) => c.update(s.id, { $set: { [`wide.${s.member}`]: s.value } }, upsert),
    inWide((wide, s) => ({ ...wide, [s.member]: s.value })),
  ],
  unsetMember: [
    (c, s) => c.update(s.id, { $unset: { [`wide.${s.member}`]: 1 } }, upsert),
    inWide((wide, s) => Object.hasOwn(wide, s.member) && without(wide, s.member)),
  ],
  moveMemberLast: [
    (c, s) =>
      c.update(
        s.id,
        (doc) => {
          doc.wide = { ...without(doc.wide ?? {}, s.member), [s.member]: s.value };
        },
        upsert,
      ),
    inWide((wide, s) => ({ ...without(wide, s.member), [s.member]: s.value })),
  ],
  patchMember: [
    (c, s) => c.mergePatch(s.id, { wide: { [s.member]: null, added: s.overwrite } }),
    (m, s) => m.need(s.name, s.id) && inWide((wide) => ({ ...without(wide, s.member), added: s.overwrite }))(m, s),
  ],
  append: [
    (c, s) => c.update(s.id, { $push: { log: { $each: [s.value] } } }, upsert),
    (m, s) => m.put(s.name, { ...orNew(m, s), log: [...(orNew(m, s).log ?? []), s.value] }),
  ],
  reorder: [(c, s) => c.update(s.id, reversed), (m, s) => m.put(s.name, reversed(m.need(s.name, s.id)))],
  remove: [(c, s) => c.remove(s.id), (m, s) => m.docs(s.name).delete(s.id)],
  removeMany: [
    (c, s) => c.removeMany({ _id: { $in: s.ids } }),
    (m, s) => s.ids.filter((id) => m.docs(s.name).delete(id)).length,
  ],
  clear: [(c) => c.clear(), (m, s) => [...m.docs(s.name).keys()].map((id) => m.docs(s.name).delete(id)).length],
  move: [
    (c, s) => {
      c.move(s.id, s.toName, { overwrite: s.overwrite });
    },
    (m, s) => m.transfer(s, s.toName, s.id, false),
  ],
  copy: [
    (c, s) => {
      c.copy(s.id, s.toId, { overwrite: s.overwrite });
    },
    (m, s) => m.transfer(s, s.name, s.toId, true),
  ],
  rename: [
    (c, s) => {
      c.rename(s.id, s.toId, { overwrite: s.overwrite });
    },
    (m, s) => m.transfer(s, s.name, s.toId, false),
  ],
  drop: [
    (_, s, db) => {
      db.dropCollection(s.name);
    },
    (m, s) => {
      m.tables.delete(s.name);
      m.highestIds.delete(s.name);
    },
  ],
  renameCollection: [
    (_, s, db) => {
      db.renameCollection(s.name, s.toName);
    },
    (m, s) => {
      if (!m.tables.has(s.name)) refuse('NOT_FOUND');
      if (m.tables.has(s.toName)) refuse('DUPLICATE_KEY');
      m.tables.set(s.toName, m.docs(s.name)).delete(s.name);
      m.highestIds.set(s.toName, m.highestIds.get(s.name) ?? 0).delete(s.name);
    },
  ],
  kvSet: [
    (_, s, db) => {
      db.kv.set(String(s.id), s.value);
    },
    (m, s) => {
      m.kv.set(String(s.id), s.value);
    },
  ],
  kvAdd: [
    (_, s, db) => db.kv.add(String(s.id), s.value),
    (m, s) => !m.kv.has(String(s.id)) && Boolean(m.kv.set(String(s.id), s.value)),
  ],
  kvEdit: [
    (_, s, db) => db.kv.update('list', (list) => (list ? list.push(s.value) : [])),
    (m, s) => m.kv.set('list', m.kv.has('list') ? [...m.kv.get('list'), s.value] : []).get('list'),
  ],
  kvIncrement: [
    (_, s, db) => [
      db.kv.increment('_count', 2, { ttlMs: 3_600_000 }),
      db.kv.ttl('_count') < Infinity,
      db.kv.ttl(String(s.id)),
    ],
    (m, s) => [
      m.kv.set('_count', (m.kv.get('_count') ?? 0) + 2).get('_count'),
      true,
      m.kv.has(String(s.id)) ? Infinity : undefined,
    ],
  ],
  kvEntries: [
    (_, s, db) => db.kv.entries(prefixOf(s)),
    (m, s) => [...m.kv].filter(([key]) => key.startsWith(prefixOf(s))),
  ],
  kvClear: [
    (_, s, db) => db.kv.clear(prefixOf(s)),
    (m, s) => [...m.kv.keys()].filter((key) => key.startsWith(prefixOf(s)) && m.kv.delete(key)).length,
  ],
  backfill: [
    (_, s, db) => {
      const filled = db.collection(s.name, { defaults: { added: DEFAULT }, backfill: true }).getOrDefault(s.id);
      db.collection(s.name, { defaults: null, backfill: null });
      return filled;
    },
    (m, s) => {
      const filled = (doc) => ({ ...doc, added: { ...doc.added, ...DEFAULT } });
      for (const doc of m.docs(s.name).values()) m.put(s.name, filled(doc));
      return filled(orNew(m, s));
    },
  ],
  setByText: [
    (c, s) =>
      c.update(s.id, { $set: { [fieldPath('added', '$[].\\')]: s.value } }, { upsert: true, omit: ['a', 'wide'] }),
    (m, s) => {
      const doc = m.put(s.name, { ...orNew(m, s), added: { ...orNew(m, s).added, '$[].\\': s.value } });
      return without(without(doc, 'a'), 'wide');
    },
  ],
  afterValidate: [
    (c, s) => {
      const stop = c.hook('afterValidate', (doc) => {
        doc.b = s.value;
      });
      try {
        return c.update(s.id, { $inc: { n: 1 } });
      } finally {
        stop();
      }
    },
    (m, s) => m.put(s.name, { ...counted(m.need(s.name, s.id)), b: s.value }),
  ],
  removeByPredicate: [
    (c, s) => c.removeMany({ $and: [(doc) => doc.n === undefined, { _id: { $in: s.ids } }] }),
    (m, s) => s.ids.filter((id) => m.docs(s.name).get(id)?.n === undefined && m.docs(s.name).delete(id)).length,
  ],
  insertNext: [
    (c) => c.insert({ _id: c.nextId() }),
    (m, s) => m.insert(s.name, { _id: (m.highestIds.get(s.name) ?? 0) + 1 }),
  ],
  sequences: [
    (_, s, db) => Object.entries(db.sequences()),
    (m) => [...m.sequences].sort(([a], [b]) => (a < b ? -1 : 1)),
  ],
  kvDelete: [(_, s, db) => db.kv.delete(String(s.id)), (m, s) => m.kv.delete(String(s.id))],
  sequence: [(_, s, db) => db.nextSequence(s.name), (m, s) => m.nextSequence(s.name)],
  ...WRITING_CALLBACKS,
};

const id = fc.constantFrom(1, '1', 0, '__proto__');
const two = (values) => fc.uniqueArray(values, { minLength: 2, maxLength: 2 });
const operation = fc
  .record({
    kind: fc.constantFrom(...Object.keys(OPERATIONS), 'upsert', 'replace', 'push', 'remove', 'widen', 'widen'),
    member: fc.constantFrom('71384788765711000', '71384788765711050', '71384788765711109', '7', '__proto__'),
    names: two(fc.constantFrom('a', 'b', 'constructor')),
    pair: two(id),
    ids: fc.array(id, { maxLength: 3 }),
    overwrite: fc.boolean(),
    value: storedValue,
    fields: fieldsOf(storedValue, fc.constantFrom('a', 'b', 'c', '__proto__')),
  })
  .map(({ names: [name, toName], pair: [id, toId], ...rest }) => ({ ...rest, name, toName, id, toId }));
const transactionOf = (steps) =>
  fc.record({ kind: fc.constant('transaction'), steps: fc.array(steps, { maxLength: 6 }), fails: fc.boolean() });
const orTransaction = (steps) => fc.oneof({ arbitrary: operation, weight: 3 }, transactionOf(steps));

/** Up to 80 random calls and nested transactions, with steps of these other kinds between them. */
export function scriptWith(...kinds) {
  const upkeep = fc.record({ kind: fc.constantFrom(...kinds) });
  const call = orTransaction(orTransaction(orTransaction(operation)));
  return fc.array(fc.oneof({ arbitrary: call, weight: 6 }, upkeep), { maxLength: 80, size: 'max' });
}

export const storeSide = (db) => ({
  apply: (step) => OPERATIONS[step.kind][0](db.collection(step.name), step, db),
  transaction: (action) => db.transaction(action),
  content: () => contentOf(db),
});

export const modelSide = (model) => ({
  apply: (step) => model.transaction(() => OPERATIONS[step.kind][1](model, step)),
  transaction: (action) => model.transaction(action),
  content: () => model.content(),
});

/** Runs a step on either side, and notes each result and the content after it, inside transactions too. */
export function run(side, step, notes) {
  try {
    if (step.kind === 'transaction') {
      side.transaction(() => {
        for (const inner of step.steps) run(side, inner, notes);
        if (step.fails) throw ROLLBACK;
      });
    } else {
      notes.push(`${step.kind} gave ${exact(side.apply(step))}`);
    }
  } catch (error) {
    if (error.code === undefined) throw error;
    notes.push(`${step.kind} threw ${error.code}`);
  }
  notes.push(JSON.stringify(side.content()));
  return notes;
}
