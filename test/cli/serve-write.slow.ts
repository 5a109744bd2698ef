import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { startScript } from '../harness/support/processes';
import { startServe } from '../harness/support/serve-command';
import { openStore, tempDir } from '../harness/support/stores';

async function serveBeside(dir, options = {}) {
  const server = await startServe([dir, '--write'], options);
  const call = async (method, route, body?) => {
    const response = await fetch(server.url + route, { method, body, headers: { 'content-type': 'application/json' } });
    const text = await response.text();
    return [response.status, response.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text];
  };
  /** An answer of the owner's serves for a second. */
  const probe = async () => {
    await sleep(1100);
    return call('GET', '/_browse/health');
  };
  return { ...server, call, probe };
}

const ENTRY = '/_browse/api/entry?collection=teas';

test("an encrypted store's owner checks, runs and undoes the data browser's edits, and REST only reads", async () => {
  const dir = tempDir();
  const encryptionKey = 'a long passphrase';
  const db = await openStore(dir, { encryptionKey });
  const teas = db.collection('teas', { schema: z.object({ price: z.number() }), defaults: { price: 5 } });
  const { call, stop } = await serveBeside(dir, { env: { ...process.env, DAYBOOKDB_KEY: encryptionKey } });
  expect((await call('GET', '/_browse/api/overview'))[1].readOnly).toBe(false);

  const created = await Promise.all([0, 1].map(() => call('POST', ENTRY, '{}')));
  expect(created.map(([, { text }]) => JSON.parse(text).price)).toEqual([5, 5]);
  const address = `${ENTRY}&id=0&version=${created.find(([, { id }]) => id === 0)[1].version}`;
  expect(await call('PUT', address, '{"price":"high"}')).toMatchObject([422, { code: 'VALIDATION_FAILED' }]);
  const saves = await Promise.all([6, 7].map((price) => call('PUT', address, `{"price":${price}}`)));
  expect(saves.map(([status]) => status).sort()).toEqual([200, 412]);
  expect(await call('POST', '/_browse/api/undo?seq=1')).toMatchObject([409, { code: 'CONFLICT' }]);
  expect(await call('POST', '/_browse/api/undo?seq=3')).toEqual([200, { seq: 4, changes: 1 }]);
  expect((await call('DELETE', address))[0]).toBe(204);

  expect((await call('POST', '/api/teas', '{"price":1}'))[0]).toBe(403);
  expect((await call('POST', '/graphql', '{"query":"mutation { deleteTeas(input: { id: 1 }) }"}'))[0]).toBe(403);
  expect(teas.find()).toEqual([{ _id: 1, price: 5 }]);
  expect(await call('GET', '/api/teas')).toEqual([200, [{ id: 1, price: 5 }]]);
  expect((await call('POST', '/_browse/api/compact'))[0]).toBe(200);
  expect((await call('GET', '/_browse/metrics'))[1]).toContain('daybookdb_commits_total 5\n');
  expect((await stop()).code).toBe(0);
}, 60_000);

test('the probe and the edits follow an owner that hangs, dies and is started again', async () => {
  const dir = tempDir();
  const owner = startScript(
    `(await daybook.open(args[0])).kv.set('a', 1); console.log('open'); process.stdin.on('data', () => { for (;;); });`,
    [dir],
  );
  await owner.printed(/open/);
  const { call, probe } = await serveBeside(dir);
  expect(await probe()).toMatchObject([200, { status: 'ok', counters: { commits: 1 } }]);

  owner.child.stdin.write('hang');
  expect(await probe()).toMatchObject([503, { status: 'failing', problems: [{ code: 'LOCKED' }] }]);
  owner.child.kill('SIGKILL');
  await owner.ended;
  expect(await probe()).toMatchObject([503, { problems: [{ code: 'UNAVAILABLE' }] }]);
  expect(await call('POST', ENTRY, '{}')).toEqual([503, { error: expect.stringContaining('not running') }]);

  const db = await openStore(dir);
  expect((await probe())[0]).toBe(200);
  expect((await call('POST', ENTRY, '{}'))[0]).toBe(201);
  expect(db.collection('teas').count()).toBe(1);
}, 60_000);

test('beside an owner that takes no commands it serves read-only, and says why', async () => {
  const dir = tempDir();
  const db = await openStore(dir, { commands: false });
  const { call, stop } = await serveBeside(dir);
  expect([(await call('POST', ENTRY, '{}'))[0], db.seq]).toEqual([403, 0]);
  expect((await stop()).stderr).toContain('Serving read-only, since the owner takes no commands');
}, 60_000);
