const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { text } = require('node:stream/consumers');
const { openMemory } = require('daybookdb');
const { createSearchIndex } = require('daybookdb/search');
const { exportData, importData } = require('daybookdb/transfer');
const WebSocket = require('ws');
const { cli, startCli, startRole } = require('../children');
const { ORDERS, digestOf, makeOrders, wasCompacted, withStore } = require('../stores');

async function countImported(source) {
  const db = openMemory();
  await importData(db, source);
  return db.stats().documents;
}

/** A GET, or with a body a POST. Node's own fetch cannot connect under Wine. */
async function send(url, body) {
  const options = body ? { method: 'POST', headers: { 'content-type': 'application/json' } } : {};
  const [response] = await once(http.request(url, { ...options, agent: false }).end(JSON.stringify(body)), 'response');
  return { status: response.statusCode, text: await text(response) };
}

module.exports = {
  async 'export and import in every format'(dir) {
    await makeOrders(dir, async (db) => {
      for (const format of ['json', 'jsonl', 'csv', 'yaml', 'xml']) {
        const file = `${dir}.${format}`;
        fs.writeFileSync(file, 'an older export');
        await exportData(db, file, { collection: 'orders' });
        assert.equal(await countImported(file), ORDERS, format);
      }
      await exportData(db, `${dir}-documents`, { perDocument: true });
      assert.equal(await countImported(`${dir}-documents`), ORDERS);
    });
  },

  async 'import Windows-1252, and search it'(dir) {
    const db = openMemory();
    fs.writeFileSync(`${dir}.csv`, 'id,dish\r\n1,cr\xeape for 4 \x80\r\n', 'latin1');
    await importData(db, `${dir}.csv`, { collection: 'menu' });
    const index = await createSearchIndex(db.collection('menu'), { fields: ['dish'] });
    assert.equal(index.search('crepe')[0].document.dish, 'crêpe for 4 €');
  },

  async 'the command line writes, reads, exports and imports'(dir) {
    const dish = { _id: 1, name: 'crème brûlée' };
    await cli('put', dir, 'menu', JSON.stringify(dish), '--create');
    assert.deepEqual(JSON.parse(await cli('find', dir, 'menu', '{"_id":1}')), dish);
    await cli('export', dir, '--out', `${dir}.json`);
    await cli('import', `${dir}-copy`, `${dir}.json`);
    assert.equal(await digestOf(`${dir}-copy`), await digestOf(dir));
  },

  async 'the command line compacts and backs up a store in use'(dir) {
    await startRole('owner', dir).untilMoreLines(1);
    await cli('compact', dir);
    assert.ok(wasCompacted(dir));
    await cli('stats', dir);
    await cli('backup', dir, `${dir}-backup`);
    await cli('verify', `${dir}-backup`);
  },

  async 'serve answers REST, GraphQL, WebSocket and the data browser'(dir) {
    const server = startCli('serve', dir, '--port', '0');
    const address = () => /127\.0\.0\.1:\d+/.exec(server.stdout)?.[0];
    await server.until(address);
    const url = `http://${address()}`;

    const socket = new WebSocket(`ws://${address()}/ws`);
    await once(socket, 'open');
    const [created] = await Promise.all([send(`${url}/api/menu`, { id: 1, dish: 'soup' }), once(socket, 'message')]);
    socket.close();
    assert.deepEqual([created.status, JSON.parse(created.text)], [201, { id: 1 }]);
    assert.match((await send(`${url}/api/menu/1`)).text, /soup/);
    assert.match((await send(`${url}/graphql`, { query: '{ menu { dish } }' })).text, /soup/);
    assert.match((await send(`${url}/_browse`)).text, /<html/);
    assert.match((await send(`${url}/swagger/swagger-ui.css`)).text, /swagger-ui/);

    const code = await server.kill('SIGTERM');
    // Windows has no SIGTERM to catch, and Deno reports the signal whatever the child then does.
    if (process.platform !== 'win32' && !globalThis.Deno) assert.equal(code, 0, server.stderr);
    await withStore(dir, {}, (db) => assert.equal(db.collection('menu').count(), 1));
  },
};
