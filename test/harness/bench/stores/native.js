const path = require('node:path');
const { predicateOf } = require('../datasets');

exports['better-sqlite3'] = {
  load: () => require('better-sqlite3'),
  survives: 'kill -9',
  copies: true,
  open(dir, { unique, counter, scan, ranked }) {
    const db = new (require('better-sqlite3'))(path.join(dir, 'db.sqlite'));
    db.pragma('journal_mode = WAL');
    db.pragma('synchronous = NORMAL');
    db.exec('CREATE TABLE IF NOT EXISTS docs (id TEXT PRIMARY KEY, doc TEXT NOT NULL)');
    const at = (field) => `json_extract(doc, '$.${field}')`;
    const select = (rest) => db.prepare(`SELECT doc FROM docs WHERE ${rest}`).pluck();
    const put = db.prepare('INSERT INTO docs VALUES (?, ?)');
    const set = db.prepare(`UPDATE docs SET doc = json_set(doc, '$.${counter}', ?) WHERE id = ?`);
    const byId = select('id = ?');
    const byScan = select(
      `${at(scan.field)} >= ? AND ${at(scan.field)} < ? AND ${at(`${scan.parent}.${scan.child}`)} = ?`,
    );
    const byUnique = select(`${at(unique)} = ?`);
    const byRank = select(`${at(ranked.field)} < ? ORDER BY ${at(ranked.field)} DESC LIMIT 10`);
    const insert = (doc) => put.run(doc._id, JSON.stringify(doc));
    const parse = (text) => JSON.parse(text);
    return {
      insertMany: db.transaction((all) => all.forEach(insert)),
      insert,
      update: (id, value) => set.run(value, id),
      get: (id) => parse(byId.get(id)),
      scan: () => byScan.all(scan.from, scan.below, scan.value).map(parse),
      createIndexes: () =>
        db.exec(`CREATE UNIQUE INDEX a ON docs (${at(unique)}); CREATE INDEX b ON docs (${at(ranked.field)})`),
      findUnique: (value) => parse(byUnique.get(value)),
      topTen: (below) => byRank.all(below).map(parse),
      close: () => db.close(),
    };
  },
};

exports.lmdb = {
  load: () => require('lmdb'),
  survives: 'kill -9',
  copies: true,
  open(dir, { counter, scan }) {
    const db = require('lmdb').open({ path: dir, noSubdir: false, noSync: true });
    return {
      insertMany: (all) => db.transactionSync(() => all.forEach((doc) => db.putSync(doc._id, doc))),
      insert: (doc) => db.putSync(doc._id, doc),
      update: (id, value) => db.putSync(id, Object.assign(db.get(id), { [counter]: value })),
      get: (id) => db.get(id),
      scan: () => [
        ...db
          .getRange()
          .map(({ value }) => value)
          .filter(predicateOf(scan)),
      ],
      close: () => db.close(),
    };
  },
};

exports['classic-level'] = {
  load: () => require('classic-level'),
  survives: 'kill -9',
  copies: true,
  async open(dir, { counter, scan }) {
    const db = new (require('classic-level').ClassicLevel)(dir, { valueEncoding: 'json' });
    await db.open();
    return {
      insertMany: (all) =>
        db.batch(
          all.map((doc) => ({ type: 'put', key: doc._id, value: doc })),
          { sync: true },
        ),
      insert: (doc) => db.put(doc._id, doc),
      update: async (id, value) => db.put(id, Object.assign(await db.get(id), { [counter]: value })),
      get: (id) => db.get(id),
      async scan() {
        const values = db.values();
        const found = [];
        for (let page = await values.nextv(1000); page.length > 0; page = await values.nextv(1000))
          found.push(...page.filter(predicateOf(scan)));
        await values.close();
        return found;
      },
      close: () => db.close(),
    };
  },
};
