// The model's operations whose hooks, predicates, `hydrate` and defaults write to the store.

export const counted = (doc) => ({ ...doc, n: (doc.n ?? 0) + 1 });

/** Runs a call with a hook or with options that are taken away afterwards. */
function during(undo, call) {
  try {
    return call();
  } finally {
    undo();
  }
}

function withNumbers(db, { name }, options, call) {
  const numbered = db.collection(name, { ...options, defaults: () => ({ no: db.nextSequence(name) }) });
  return during(
    () => db.collection(name, { defaults: null, ids: null }),
    () => call(numbered),
  );
}

const isEven = (doc) => (doc.n ?? 0) % 2 === 0;
const EVEN = { $or: [{ n: null }, { n: { $mod: [2, 0] } }] };

/** Documents that are added first, so that a call has several matches to get through. */
const CROWD = ['1', 0, '__proto__'];
const crowd = (c) => CROWD.forEach((_id) => c.upsert({ _id }));

/** The model's side of `crowd`. Returns every id. */
function crowded(m, { name }) {
  for (const _id of CROWD) m.put(name, m.docs(name).get(_id) ?? { _id });
  return [...m.docs(name).keys()];
}

/** What a callback does when it is called for the document `id`: it removes another, or makes that one (un)even. */
function meddle(c, s, id) {
  if (id === s.toId || !c.has(s.toId)) return;
  if (s.overwrite) c.remove(s.toId);
  else c.update(s.toId, { $inc: { n: 1 } });
}

function meddleInModel(m, s, id) {
  if (id === s.toId || !m.docs(s.name).has(s.toId)) return;
  if (s.overwrite) m.docs(s.name).delete(s.toId);
  else m.put(s.name, counted(m.need(s.name, s.toId)));
}

/** Acts on each even document that is still even when its turn comes. Returns how many those were. */
function eachEven(m, s, act) {
  let count = 0;
  for (const id of crowded(m, s).filter((each) => isEven(m.need(s.name, each)))) {
    const doc = m.docs(s.name).get(id);
    if (!doc || !isEven(doc)) continue;
    meddleInModel(m, s, id);
    act(doc);
    count++;
  }
  return count;
}

/** A predicate that takes even documents, and meddles at its first call. */
function meddlingPredicate(meddleFor) {
  let calls = 0;
  return (doc) => {
    if (calls++ === 0) meddleFor(doc._id);
    return isEven(doc);
  };
}

const byMeddlingPredicate = (call, expected) => [
  (c, s) => {
    crowd(c);
    const predicate = meddlingPredicate((id) => meddle(c, s, id));
    return call(c, { $and: [{ _id: { $in: CROWD } }, predicate] });
  },
  (m, s) => {
    const first = crowded(m, s).find((id) => CROWD.includes(id));
    meddleInModel(m, s, first);
    const matches = [...m.docs(s.name).values()].filter((doc) => CROWD.includes(doc._id) && isEven(doc));
    return expected(matches, m, s);
  },
];

/** Each as the store does it, given a collection, and as the model does. */
export const WRITING_CALLBACKS = {
  removeManyWithHook: [
    (c, s) => {
      crowd(c);
      let isMeddling = false;
      const stop = c.hook('beforeRemove', ({ _id }) => {
        if (isMeddling) return;
        isMeddling = true;
        meddle(c, s, _id);
        isMeddling = false;
      });
      return during(stop, () => c.removeMany(EVEN));
    },
    (m, s) => eachEven(m, s, ({ _id }) => m.docs(s.name).delete(_id)),
  ],
  updateManyWithHook: [
    (c, s) => {
      crowd(c);
      const stop = c.hook('beforeSave', ({ _id }) => meddle(c, s, _id));
      return during(stop, () => c.updateMany(isEven, { $inc: { n: 2 } }));
    },
    (m, s) => eachEven(m, s, (doc) => m.put(s.name, counted(counted(doc)))),
  ],
  findWithHydrate: [
    (c, s, db) => {
      crowd(c);
      const hydrate = (doc) => {
        db.collection(s.name, { hydrate: null });
        meddle(c, s, doc._id);
        return doc;
      };
      return during(
        () => db.collection(s.name, { hydrate: null }),
        () => db.collection(s.name, { hydrate }).find(EVEN),
      );
    },
    (m, s) => {
      const found = [];
      eachEven(m, s, (doc) => found.push(doc));
      return found;
    },
  ],
  findByWritingPredicate: byMeddlingPredicate(
    (c, filter) => c.find(filter),
    (matches) => matches,
  ),
  countByWritingPredicate: byMeddlingPredicate(
    (c, filter) => c.count(filter),
    (matches) => matches.length,
  ),
  iterateByWritingPredicate: byMeddlingPredicate(
    (c, filter) => [...c.iterate(filter)],
    (matches) => matches,
  ),
  removeByWritingPredicate: byMeddlingPredicate(
    (c, filter) => c.removeMany(filter),
    (matches, m, s) => matches.filter(({ _id }) => m.docs(s.name).delete(_id)).length,
  ),
  upsertNumbered: [
    (_, s, db) => withNumbers(db, s, { ids: (doc) => `no ${doc.no}` }, (c) => c.upsert({})),
    (m, s) => {
      const no = m.nextSequence(s.name);
      const _id = `no ${no}`;
      return m.put(s.name, m.docs(s.name).get(_id) ?? { _id, no })._id;
    },
  ],
  incNumbered: [
    (_, s, db) => withNumbers(db, s, {}, (c) => c.update(s.id, { $inc: { n: 1 } }, { upsert: true })),
    (m, s) => m.put(s.name, counted(m.docs(s.name).get(s.id) ?? { _id: s.id, no: m.nextSequence(s.name) })),
  ],
  getOrNumbered: [
    (_, s, db) => [withNumbers(db, s, {}, (c) => c.getOrDefault(s.id)), db.sequences()[s.name] > 0],
    (m, s) => [
      m.docs(s.name).get(s.id) ?? { _id: s.id, no: (m.sequences.get(s.name) ?? 0) + 1 },
      m.sequences.has(s.name),
    ],
  ],
};
