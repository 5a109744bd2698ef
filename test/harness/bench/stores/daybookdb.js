const { loadBuild } = require('../builds');

function adapter(build, options, survives) {
  return {
    load: () => loadBuild(build),
    survives,
    copies: true,
    inMemory: true,
    compactsAfterFill: true,
    async open(dir, { unique, counter, scan, ranked }) {
      const db = await loadBuild(build).open(dir, options);
      const docs = db.collection('docs');
      return {
        async insertMany(all) {
          docs.insertMany(all);
          await db.flush();
        },
        insert: (doc) => docs.insert(doc),
        update: (id, value) => docs.update(id, { $set: { [counter]: value } }),
        get: (id) => docs.get(id),
        scan: () =>
          docs.find({
            [scan.field]: { $gte: scan.from, $lt: scan.below },
            [`${scan.parent}.${scan.child}`]: scan.value,
          }),
        createIndexes() {
          docs.createIndex(unique, { unique: true });
          docs.createIndex(ranked.field);
        },
        findUnique: (value) => docs.findOne({ [unique]: value }),
        topTen: (below) => docs.find({ [ranked.field]: { $lt: below } }, { sort: { [ranked.field]: -1 }, limit: 10 }),
        compact: () => db.compact(),
        close: () => db.close(),
      };
    },
  };
}

module.exports = {
  daybookdb: adapter('daybookdb', {}, 'kill -9'),
  release: adapter('release', {}, 'kill -9'),
  'daybookdb, encrypted': adapter('daybookdb', { encryptionKey: Buffer.alloc(32, 7) }, 'kill -9'),
  "daybookdb, 'full'": adapter('daybookdb', { durability: 'full' }, 'a power cut'),
};
