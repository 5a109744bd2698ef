// Runs in a project that has daybookdb installed, or as a bundle of it. Uses each optional peer, and prints for each
// feature 'works', or its error.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { openMemory } = require('daybookdb');
const { createSessionStore } = require('daybookdb/express-session');
const { createSearchIndex } = require('daybookdb/search');
const { createHandler } = require('daybookdb/server');
const { exportData, importData } = require('daybookdb/transfer');

const TEAS = Array.from({ length: 300 }, (_, _id) => ({ _id, name: `sencha ${_id}`, since: new Date(_id) }));

async function thereAndBack(db, file) {
  await exportData(db, file);
  const copy = openMemory();
  await importData(copy, file);
  assert.deepEqual(copy.collection('teas').find(), TEAS);
}

async function serving(db, options, use) {
  const handler = createHandler(db, options);
  const server = http.createServer(handler.listener).on('upgrade', handler.upgrade).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${server.address().port}`;
  const text = async (path, init) => {
    const response = await fetch(url + path, init);
    if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
    return response.text();
  };
  try {
    await use(text, url);
  } finally {
    handler.close();
    server.close().closeAllConnections();
  }
}

const post = (body) => ({
  method: 'POST',
  headers: { 'Content-Type': 'application/json' },
  body: JSON.stringify(body),
});

const FEATURES = {
  csv: async (db) => assert.equal((await exportData(db, 'teas.csv', { collection: 'teas' })).documents, 300),
  yaml: (db) => thereAndBack(db, 'teas.yaml'),
  xml: (db) => thereAndBack(db, 'teas.xml'),
  async search(db) {
    const index = await createSearchIndex(db.collection('teas'), { fields: ['name'] });
    assert.match(JSON.stringify(index.search('sencha 77')[0]), /"sencha 77"/);
  },
  async sessions(db) {
    createSessionStore(db).set('a', { cookie: {} });
    assert.equal(db.collection('express-sessions').count(), 1);
  },
  async server(db) {
    fs.mkdirSync('public', { recursive: true });
    fs.writeFileSync('public/hello.txt', 'hello');
    await serving(db, { static: 'public' }, async (text, url) => {
      const upgrade = { Connection: 'Upgrade', Upgrade: 'websocket', 'Sec-WebSocket-Version': 13 };
      const headers = { ...upgrade, 'Sec-WebSocket-Key': Buffer.alloc(16).toString('base64') };
      const [, socket] = await once(http.get(`${url}/ws`, { headers }), 'upgrade');
      const announced = once(socket, 'data');
      assert.equal(await text('/api/teas', post({ name: 'mate' })), '{"id":300}');
      assert.match(String(await announced), /POST.*teas/);
      socket.destroy();
      const query = 'query ($id: Int = 300) { teas(id: $id) { ...F } } fragment F on Tea { name }';
      assert.equal(await text('/graphql', post({ query })), '{"data":{"teas":[{"name":"mate"}]}}');
      await text('/graphql', post({ query: 'mutation { deleteTeas(input: { id: 300 }) }' }));
      await assert.rejects(text('/graphql', post({ query: '{ teas {' })), /400 .*Syntax Error/);
      await assert.rejects(text('/api/teas/300'), /404/);
      assert.match(await text('/api/teas?take=1', { headers: { Accept: 'text/csv' } }), /sencha 0/);
      assert.match(await text('/_browse'), /<html/);
      assert.match(await text('/_browse/assets/main.js'), /import/);
      assert.equal(await text('/hello.txt'), 'hello');
    });
    await serving(db, { dialect: 'json-server' }, async (text) => {
      assert.equal(JSON.parse(await text('/teas?name_like=a 7$'))[0].id, 7);
    });
  },
  swagger: (db) =>
    serving(db, {}, async (text) => {
      await text('/swagger');
      assert.match(await text('/swagger/swagger-ui-bundle.js'), /SwaggerUIBundle/);
    }),
};

async function main() {
  const outcomes = {};
  for (const [name, use] of Object.entries(FEATURES)) {
    const db = openMemory();
    db.collection('teas').insertMany(TEAS);
    outcomes[name] = await use(db).then(
      () => 'works',
      ({ code, message }) => `${code}: ${message}`,
    );
  }
  console.log(JSON.stringify(outcomes));
}

main();
