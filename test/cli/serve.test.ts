import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';
import { dependencies } from '../../package.json';
import { readConfig } from '../../src/cli/serve-config';
import { DIST, ROOT, runCli, start } from '../harness/support/processes';
import { openStore, tempDir } from '../harness/support/stores';
import { startServe } from '../harness/support/serve-command';

const JSON_TYPE = { 'content-type': 'application/json' };
const post = (url, body = {}) => fetch(url, { method: 'POST', headers: JSON_TYPE, body: JSON.stringify(body) });
const get = async (url, headers = {}) => (await fetch(url, { headers })).json();

let folder, dir;

beforeEach(() => {
  folder = tempDir();
  dir = path.join(folder, 'store');
});

function write(name, text) {
  fs.writeFileSync(path.join(folder, name), text);
  return path.join(folder, name);
}

/** A `POST` whose head the server has read, and whose body is still to come. */
async function beginPost(url) {
  const request = http.request(url, { method: 'POST', headers: { ...JSON_TYPE, expect: '100-continue' } });
  await once(request, 'continue');
  return request;
}

async function answerTo(request) {
  const [response] = await once(request, 'response');
  return { status: response.resume().statusCode, connection: response.headers.connection };
}

async function connect(url) {
  const socket = net.connect(new URL(url).port, '127.0.0.1');
  await once(socket, 'connect');
  return socket;
}

async function refusesConnections(url) {
  for (;;) {
    const socket = await connect(url).catch(() => undefined);
    if (!socket) return;
    socket.destroy();
    await sleep(5);
  }
}

test('--dialect json-server serves at the root', async () => {
  const { url, stop } = await startServe([dir, '--dialect', 'json-server']);
  expect(await (await fetch(`${url}/db`)).json()).toEqual({});
  await stop();
});

test('on SIGTERM it stops accepting, answers the request under way, and lets go of the store', async () => {
  const { url, stop } = await startServe([dir]);
  const socket = new WebSocket(`${url.replace('http', 'ws')}/ws`);
  await once(socket, 'open');
  const request = await beginPost(`${url}/api/teas`);
  const ended = stop();
  await refusesConnections(url);
  expect(await answerTo(request.end('{"name":"late"}'))).toEqual({ status: 201, connection: 'close' });
  const stderr = `Data browser: ${url}/_browse\nAPI docs:     ${url}/swagger\n`;
  expect(await ended).toEqual({ code: 0, signal: null, stdout: `${url}\n`, stderr });
  expect((await openStore(dir, { lockTimeoutMs: 0 })).collection('teas').get(0).name).toBe('late');
});

test('after SIGTERM no connection is kept alive, even while an older request is waited for', async () => {
  const { url, stop } = await startServe([dir]);
  const unused = await connect(url);
  const older = await beginPost(`${url}/api/teas`);
  const newer = await beginPost(`${url}/api/teas`);
  const ended = stop();
  await refusesConnections(url);
  const late = http.get(`${url}/api`, { createConnection: () => unused, headers: { connection: 'keep-alive' } });
  expect(await answerTo(late)).toEqual({ status: 200, connection: 'close' });
  expect(await answerTo(newer.end('{}'))).toEqual({ status: 201, connection: 'close' });
  expect(await answerTo(older.end('{}'))).toEqual({ status: 201, connection: 'close' });
  expect((await ended).code).toBe(0);
});

test('other writers work beside it, and an acknowledged write survives a SIGKILL', async () => {
  const { url, stop } = await startServe([dir]);
  const teas = (await openStore(dir, { shared: true })).collection('teas');
  teas.insert({ _id: 4, name: 'Assam' });
  expect(await get(`${url}/api/teas`)).toEqual([{ id: 4, name: 'Assam' }]);
  expect(await (await post(`${url}/api/teas`, { name: 'Sencha' })).json()).toEqual({ id: 5 });
  await stop('SIGKILL');
  expect(teas.get(5).name).toBe('Sencha');
});

test('beside an exclusive owner it serves read-only, and says so', async () => {
  const db = await openStore(dir);
  const { url, stop } = await startServe([dir]);
  db.collection('teas').insert({ _id: 1 });
  expect(await get(`${url}/api/teas`)).toEqual([{ id: 1 }]);
  expect((await post(`${url}/api/teas`)).status).toBe(403);
  expect(await stop('SIGINT')).toMatchObject({ code: 0, stderr: expect.stringContaining('Serving read-only') });
});

test('--write does not go with --read-only', async () => {
  const { code, stderr } = await runCli(['serve', dir, '--write', '--read-only']);
  expect([code, stderr, fs.existsSync(dir)]).toEqual([1, expect.stringContaining('--write'), false]);
});

test('--from fills a new store, leaves a used one alone, and is imported again by a reload', async () => {
  const args = [dir, '--from', write('db.json', '{"teas":[{"id":1,"price":6}]}')];
  await (await startServe(args)).stop();
  write('db.json', '{"teas":[{"id":1,"price":7}]}');
  const { url, stop } = await startServe(args);
  expect(await get(`${url}/api/teas`)).toEqual([{ id: 1, price: 6 }]);
  expect((await post(`${url}/admin/reload`)).ok).toBe(true);
  expect(await get(`${url}/api/teas`)).toEqual([{ id: 1, price: 7 }]);
  expect((await stop()).stderr).toContain('was not imported');
});

test('a module gives settings, and --read-only adds to them', async () => {
  (await openStore(dir)).kv.set('shop', { open: true });
  const config = write(
    'c.mjs',
    "export default { auth: { apiKeys: ['k'] }, log: true, transform: (body) => ({ body }) }",
  );
  const { url, stop } = await startServe([dir, '--config', config, '--read-only']);
  const headers = { 'x-api-key': 'k' };
  expect((await fetch(`${url}/api/shop`)).status).toBe(401);
  expect(await get(`${url}/api/shop`, headers)).toEqual({ body: { open: true } });
  expect((await fetch(`${url}/api/shop`, { method: 'DELETE', headers })).status).toBe(403);
  expect((await stop()).stderr).toContain('GET /api/shop');
});

test('flags win over a JSON config, which may have a byte-order mark and names a folder beside itself', async () => {
  expect(await readConfig({})).toMatchObject({ port: 57602, host: '127.0.0.1' });
  const config = write('c.json', '\ufeff{"port":1,"host":"localhost","static":"www"}');
  const options = { static: path.join(folder, 'www') };
  expect(await readConfig({ config, port: 0 })).toMatchObject({ port: 0, host: 'localhost', options });
});

test.each(['0.0.0.0', '::', '127.0.0.1.example', ''])('the host "%s" is refused without credentials', async (host) => {
  const config = write('c.json', '{"auth":{"users":{}}}');
  await expect(readConfig({ host, config })).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test.each([
  ['an unknown setting', '--config', '{"readonly":true}', 'no option "readonly"'],
  ['a broken file to import', '--from', '{"teas":[', 'file.json'],
])('%s is refused before the store is made', async (_, flag, text, message) => {
  const result = await runCli(['serve', dir, '--port', '0', flag, write('file.json', text)]);
  expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
  expect(fs.existsSync(dir)).toBe(false);
});

test('a port in use is a plain error', async () => {
  const taken = http.createServer().listen(0, '127.0.0.1');
  await once(taken, 'listening');
  const result = await runCli(['serve', dir, '--port', String(taken.address().port)]).finally(() => taken.close());
  expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/^error: .*EADDRINUSE.*\n$/) });
});

test('missing peers give one install command and make nothing, and other commands need none of the server', async () => {
  fs.cpSync(DIST, path.join(folder, 'dist'), { recursive: true, filter: (file) => !file.endsWith('.ts') });
  fs.copyFileSync(path.join(ROOT, 'package.json'), path.join(folder, 'package.json'));
  fs.mkdirSync(path.join(folder, 'node_modules'));
  for (const name of Object.keys(dependencies))
    fs.symlinkSync(path.join(ROOT, 'node_modules', name), path.join(folder, 'node_modules', name), 'junction');
  const run = (...args) => start(process.execPath, [path.join(folder, 'dist/cli/bin.js'), ...args], { env: {} }).ended;

  const { stderr } = await run('serve', dir, '--port', '0');
  const peers = /^error: MISSING_DEPENDENCY: .* npm install (.*)\n$/.exec(stderr)[1].split(' ');
  expect(peers.sort()).toEqual(['@hono/node-server@1', 'graphql@16', 'hono@4', 'swagger-ui-dist@5', 'ws@8']);
  expect(fs.existsSync(dir)).toBe(false);

  fs.rmSync(path.join(folder, 'dist/server'), { recursive: true });
  expect(await run('put', dir, 'teas', '{}', '--create')).toMatchObject({ code: 0, stderr: '' });
});

test('a job that still waits at shutdown is written', async () => {
  const { url, stop } = await startServe([dir, '--config', write('c.json', '{"asyncDelayMs":60000}')]);
  expect((await post(`${url}/async/teas`, { name: 'late' })).status).toBe(202);
  expect((await stop()).code).toBe(0);
  expect((await openStore(dir)).collection('teas').find()).toEqual([{ _id: 0, name: 'late' }]);
});
