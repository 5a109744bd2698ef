// The two ways to keep documents in PostgreSQL that are compared, behind the same calls.
const { Pool } = require('pg');
const { connect } = require('../../../../dist/postgres');

/** pg's default. Callers that want the same row take turns, so more connections would only wait at its lock. */
const POOL_SIZE = 10;
const QUIET = { warn() {}, error: console.error };

async function daybookdb(url) {
  const db = await connect(url, { name: 'bench', logger: QUIET });
  const users = db.collection('users');
  return {
    fill: (documents) => {
      users.insertMany(documents);
    },
    read: (id) => users.get(id),
    write: (id, score) => {
      users.update(id, { score });
    },
    increment: (id) =>
      db.transactionAsync(() => {
        users.update(id, { age: users.get(id).age + 1 });
      }),
    catchUp: () => db.refresh(),
    close: () => db.close(),
  };
}

/** With prepared statements, on connections that are open before anything is timed. */
async function pg(url) {
  const pool = new Pool({ connectionString: url, max: POOL_SIZE, idleTimeoutMillis: 0 });
  const clients = await Promise.all(Array.from({ length: POOL_SIZE }, () => pool.connect()));
  for (const client of clients) client.release();
  const prepared = (name, text) => (client, values) => client.query({ name, text, values });
  const select = prepared('select', 'SELECT doc FROM users WHERE id = $1');
  const setScore = prepared('score', "UPDATE users SET doc = jsonb_set(doc, '{score}', $2) WHERE id = $1");
  const lock = prepared('lock', 'SELECT doc FROM users WHERE id = $1 FOR UPDATE');
  const replace = prepared('replace', 'UPDATE users SET doc = $2 WHERE id = $1');
  return {
    async fill(documents) {
      await pool.query('CREATE TABLE users (id text PRIMARY KEY, doc jsonb NOT NULL)');
      const rows = "INSERT INTO users SELECT doc->>'_id', doc FROM jsonb_array_elements($1) AS doc";
      await pool.query(rows, [JSON.stringify(documents)]);
      await pool.query('VACUUM ANALYZE users');
    },
    read: async (id) => (await select(pool, [id])).rows[0].doc,
    write: (id, score) => setScore(pool, [id, score]),
    async increment(id) {
      const client = await pool.connect();
      try {
        await client.query('BEGIN');
        const [{ doc }] = (await lock(client, [id])).rows;
        await replace(client, [id, { ...doc, age: doc.age + 1 }]);
        await client.query('COMMIT');
      } finally {
        client.release();
      }
    },
    catchUp: () => undefined,
    close: () => pool.end(),
  };
}

module.exports = { CLIENTS: { daybookdb, pg }, POOL_SIZE };
