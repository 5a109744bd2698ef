// The same calls on each store. Each returns what a bot would use.
const path = require('node:path');
const { BUILDS, loadBuild } = require('../builds');
const { byKey } = require('../harness');

async function daybookdb(build, dir, { members, keys, wide }) {
  const db = await loadBuild(build).open(dir, { compaction: false, logger: { warn() {} } });
  const [docs, guilds] = [db.collection('members'), db.collection('guilds')];
  docs.insertMany(members);
  for (const index of ['xp', ['guild', 'xp'], 'name']) docs.createIndex(index);
  db.transaction(() => keys.forEach((key) => db.kv.set(key, 1)));
  guilds.insert(wide);
  await db.flush();
  const incWide = (id, options) => guilds.update('guild', { $inc: { [`members.${id}.xp`]: 1 } }, options);
  return {
    incWide: (id) => incWide(id).members[id].xp,
    incWideSelect: (id) => {
      incWide(id, { select: [] });
    },
    getWide: (id) => guilds.get('guild').members[id].xp,
    changeWide: (id) =>
      guilds.update('guild', (guild) => {
        guild.members[id].xp++;
      }).members[id].xp,
    rank: ({ xp }) => docs.count({ xp: { $gt: xp } }),
    guildRank: ({ guild, xp }) => docs.count({ guild, xp: { $gt: xp } }),
    page: (skip) => docs.find({}, { sort: { xp: -1 }, skip, limit: 10 }),
    regexPrefix: (prefix) => docs.find({ name: { $regex: `^${prefix}` } }),
    keyPrefix: (prefix) => db.kv.keys(prefix),
    sumByGroup: () => docs.aggregate({ groupBy: 'guild', compute: { total: { $sum: 'level' } } }),
    incIndexed: (id) => docs.update(id, { $inc: { xp: 7 } }),
    close: () => db.close(),
  };
}

function sqlite(dir, { members, keys, wide }) {
  const db = new (require('better-sqlite3'))(path.join(dir, 'db.sqlite'));
  db.pragma('journal_mode = WAL');
  db.pragma('synchronous = NORMAL');
  const [xp, guild, name] = ['xp', 'guild', 'name'].map((field) => `json_extract(doc, '$.${field}')`);
  for (const table of ['members', 'guilds', 'kv'])
    db.exec(`CREATE TABLE ${table} (id TEXT PRIMARY KEY, doc TEXT NOT NULL)`);
  const fill = db.transaction((table, rows) => {
    const insert = db.prepare(`INSERT INTO ${table} VALUES (?, ?)`);
    for (const [id, value] of rows) insert.run(id, JSON.stringify(value));
  });
  fill(
    'members',
    members.map((member) => [member._id, member]),
  );
  fill(
    'kv',
    keys.map((key) => [key, 1]),
  );
  fill('guilds', [['guild', wide]]);
  db.exec(
    `CREATE INDEX a ON members (${xp}); CREATE INDEX b ON members (${guild}, ${xp}); CREATE INDEX c ON members (${name})`,
  );
  const column = (sql) => db.prepare(sql).pluck();
  const parse = (text) => JSON.parse(text);
  const incSql = "UPDATE guilds SET doc = json_set(doc, @path, json_extract(doc, @path) + 1) WHERE id = 'guild'";
  const pathOf = (id) => ({ path: `$.members."${id}".xp` });
  const after = (prefix) => prefix.slice(0, -1) + String.fromCharCode(prefix.charCodeAt(prefix.length - 1) + 1);
  const sql = {
    inc: db.prepare(incSql),
    incReturning: column(`${incSql} RETURNING doc`),
    get: column("SELECT doc FROM guilds WHERE id = 'guild'"),
    put: db.prepare("UPDATE guilds SET doc = ? WHERE id = 'guild'"),
    rank: column(`SELECT count(*) FROM members WHERE ${xp} > ?`),
    guildRank: column(`SELECT count(*) FROM members WHERE ${guild} = ? AND ${xp} > ?`),
    page: column(`SELECT doc FROM members ORDER BY ${xp} DESC LIMIT 10 OFFSET ?`),
    named: column(`SELECT doc FROM members WHERE ${name} >= ? AND ${name} < ?`),
    keys: column('SELECT id FROM kv WHERE id >= ? AND id < ?'),
    sums: db.prepare(`SELECT ${guild} AS key, sum(json_extract(doc, '$.level')) AS total FROM members GROUP BY 1`),
    incXp: column(`UPDATE members SET doc = json_set(doc, '$.xp', ${xp} + 7) WHERE id = ? RETURNING doc`),
  };
  return {
    incWide: (id) => parse(sql.incReturning.get(pathOf(id))).members[id].xp,
    incWideSelect: (id) => {
      sql.inc.run(pathOf(id));
    },
    getWide: (id) => parse(sql.get.get()).members[id].xp,
    changeWide: db.transaction((id) => {
      const document = parse(sql.get.get());
      document.members[id].xp++;
      sql.put.run(JSON.stringify(document));
      return document.members[id].xp;
    }),
    rank: (member) => sql.rank.get(member.xp),
    guildRank: (member) => sql.guildRank.get(member.guild, member.xp),
    page: (skip) => sql.page.all(skip).map(parse),
    regexPrefix: (prefix) => sql.named.all(prefix, after(prefix)).map(parse),
    keyPrefix: (prefix) => sql.keys.all(prefix, after(prefix)),
    sumByGroup: () => sql.sums.all(),
    incIndexed: (id) => parse(sql.incXp.get(id)),
    close: () => db.close(),
  };
}

module.exports = { ...byKey(BUILDS, (build) => (dir, data) => daybookdb(build, dir, data)), 'better-sqlite3': sqlite };
