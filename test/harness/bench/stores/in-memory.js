const path = require('node:path');
const { promisify } = require('node:util');
const { predicateOf } = require('../datasets');

exports.NeDB = {
  load: () => require('@seald-io/nedb'),
  survives: 'kill -9',
  copies: true,
  inMemory: true,
  async open(dir, { unique, counter, scan, ranked }) {
    const db = new (require('@seald-io/nedb'))({ filename: path.join(dir, 'docs.db') });
    await db.loadDatabaseAsync();
    return {
      insertMany: (all) => db.insertAsync(all),
      insert: (doc) => db.insertAsync(doc),
      update: (_id, value) => db.updateAsync({ _id }, { $set: { [counter]: value } }),
      get: (_id) => db.findOneAsync({ _id }),
      scan: () =>
        db.findAsync({
          [scan.field]: { $gte: scan.from, $lt: scan.below },
          [`${scan.parent}.${scan.child}`]: scan.value,
        }),
      async createIndexes() {
        await db.ensureIndexAsync({ fieldName: unique, unique: true });
        await db.ensureIndexAsync({ fieldName: ranked.field });
      },
      findUnique: (value) => db.findOneAsync({ [unique]: value }),
      topTen: (below) =>
        db
          .findAsync({ [ranked.field]: { $lt: below } })
          .sort({ [ranked.field]: -1 })
          .limit(10),
      compact: () => db.compactDatafileAsync(),
      close: () => undefined,
    };
  },
};

exports.LokiJS = {
  load: () => require('lokijs'),
  survives: 'nothing, until the next save',
  copies: false,
  inMemory: true,
  async open(dir, { unique, counter, scan, ranked }) {
    const db = new (require('lokijs'))(path.join(dir, 'db.json'));
    await promisify(db.loadDatabase).call(db, {});
    const docs = db.getCollection('docs') ?? db.addCollection('docs', { unique: ['_id'] });
    const save = () => promisify(db.saveDatabase).call(db);
    return {
      insertMany: (all) => {
        docs.insert(all);
        return save();
      },
      insert: (doc) => docs.insert(doc),
      update: (id, value) => docs.update(Object.assign(docs.by('_id', id), { [counter]: value })),
      get: (id) => docs.by('_id', id),
      scan: () =>
        docs.find({
          $and: [
            { [scan.field]: { $jgte: scan.from } },
            { [scan.field]: { $jlt: scan.below } },
            { [`${scan.parent}.${scan.child}`]: scan.value },
          ],
        }),
      createIndexes() {
        docs.ensureUniqueIndex(unique);
        docs.ensureIndex(ranked.field);
      },
      findUnique: (value) => docs.by(unique, value),
      topTen: (below) =>
        docs
          .chain()
          .find({ [ranked.field]: { $lt: below } })
          .simplesort(ranked.field, { desc: true })
          .limit(10)
          .data(),
      compact: save,
      close: () => undefined,
    };
  },
};

exports.lowdb = {
  load: () => import('lowdb/node'),
  survives: 'kill -9',
  copies: false,
  inMemory: true,
  async open(dir, { counter, scan }) {
    const { JSONFileSyncPreset } = await import('lowdb/node');
    const db = JSONFileSyncPreset(path.join(dir, 'db.json'), { docs: [] });
    const get = (id) => db.data.docs.find((doc) => doc._id === id);
    return {
      insertMany: (all) =>
        db.update((data) => {
          data.docs = data.docs.concat(all);
          return data.docs;
        }),
      insert: (doc) => db.update(({ docs }) => docs.push(doc)),
      update: (id, value) =>
        db.update(() => {
          get(id)[counter] = value;
        }),
      get,
      scan: () => db.data.docs.filter(predicateOf(scan)),
      close: () => undefined,
    };
  },
};

exports['jsonl-db'] = {
  load: () => require('@alcalzone/jsonl-db'),
  survives: 'nothing, until a background write',
  copies: false,
  inMemory: true,
  async open(dir, { counter, scan }) {
    const db = new (require('@alcalzone/jsonl-db').JsonlDB)(path.join(dir, 'docs.jsonl'));
    await db.open();
    return {
      async insertMany(all) {
        for (const doc of all) db.set(doc._id, doc);
        // It has no flush; this is the call that waits for the disk.
        await db.close();
      },
      insert: (doc) => db.set(doc._id, doc),
      update: (id, value) => db.set(id, { ...db.get(id), [counter]: value }),
      get: (id) => db.get(id),
      scan() {
        const matches = predicateOf(scan);
        const found = [];
        db.forEach((doc) => matches(doc) && found.push(doc));
        return found;
      },
      compact: () => db.compress(),
      close: () => db.close(),
    };
  },
};
