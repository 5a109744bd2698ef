import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { DaybookError, openMemory } from '../../src';
import { dependencies } from '../../package.json';
import { DIST, ROOT } from '../harness/support/processes';
import { createHandler } from '../../src/server';
import { openStore, tempDir, thrownBy, track } from '../harness/support/stores';
import { holdTimeouts, serve } from '../harness/support/serving';

const JSON_TYPE = { 'content-type': 'application/json' };
const MIB = 1024 * 1024;

async function users(options?) {
  const db = track(openMemory());
  db.collection('users').insert({ _id: 1, name: 'a' });
  const served = await serve(db, options);
  const post = (body) =>
    fetch(`${served.url}/api/users`, { method: 'POST', headers: JSON_TYPE, body: JSON.stringify(body) });
  return { db, post, ...served };
}

/** The status of a request that `fetch` could not make. Unless `send` ends it, the request stays unfinished. */
function statusOf(url, options, send = (request) => request.end()) {
  return new Promise((resolve, reject) => {
    const request = http.request(url, { agent: false, ...options }, (response) => {
      resolve(response.statusCode);
      request.destroy();
    });
    send(request.on('error', reject));
  });
}

describe('options', () => {
  test.each([
    [{ prot: 1 }, 'prot'],
    [{ apiPrefix: 'api' }, 'apiPrefix'],
    [{ apiPrefix: '/_browse/assets' }, 'apiPrefix'],
    [{ auth: {} }, 'auth'],
    [{ auth: { users: { a: '' } } }, 'users'],
    [{ auth: { apiKeys: ['k'], basic: true } }, 'basic'],
    [{ cors: ['http://localhost:5173/'] }, 'cors'],
    [{ hosts: ['app.test:80'] }, 'hosts'],
    [{ simulate: { delayMs: [5, 1] } }, 'delayMs'],
    [{ static: __filename }, 'static'],
  ])('a bad one is refused by name (%#)', (options, name) => {
    const db = track(openMemory());
    expect(thrownBy(() => createHandler(db, options))).toMatchObject({
      code: 'INVALID_ARGUMENT',
      details: { path: name },
    });
  });

  test('absent peers are named in one install command', () => {
    const copy = tempDir();
    fs.cpSync(DIST, copy, { recursive: true, filter: (file) => !/\.(ts|map)$/.test(file) });
    fs.mkdirSync(path.join(copy, 'node_modules'));
    for (const name of Object.keys(dependencies))
      fs.symlinkSync(path.join(ROOT, 'node_modules', name), path.join(copy, 'node_modules', name), 'junction');
    const script = `require('./server').createHandler(require('./index').openMemory())`;
    const { stderr } = spawnSync(process.execPath, ['-e', script], { cwd: copy, encoding: 'utf8', env: {} });
    expect(stderr).toContain('npm install hono@4 @hono/node-server@1 ws@8 graphql@16 swagger-ui-dist@5');
  });
});

test('the global Request and Response are left alone', async () => {
  const before = [Request, Response];
  await users();
  expect([Request, Response]).toEqual(before);
});

test('fetch answers without a server, and with 503 once closed', async () => {
  const { handler } = await users();
  expect(await (await handler.fetch(new Request('http://localhost/api/users/1'))).json()).toEqual({ id: 1, name: 'a' });
  handler.close();
  expect((await handler.fetch(new Request('http://localhost/api/users/1'))).status).toBe(503);
});

describe('errors', () => {
  test.each([
    ['INVALID_DOCUMENT', 400],
    ['NOT_FOUND', 404],
    ['DUPLICATE_KEY', 409],
    ['LIMIT_EXCEEDED', 413],
    ['VALIDATION_FAILED', 422],
  ])('%s gives %i with its cause', async (code, status) => {
    const { db, post } = await users();
    db.collection('users').hook('beforeSave', () => {
      throw new DaybookError(code, 'The cause.');
    });
    const response = await post({});
    expect([response.status, await response.json()]).toEqual([status, { error: 'The cause.', code }]);
  });

  test.each([
    [503, new DaybookError('LOCKED', '/srv/private is locked')],
    [500, new DaybookError('IO_ERROR', '/srv/private failed')],
    [500, new Error('/srv/private\u001b[2J\nforged')],
  ])('a %i keeps its cause for the log, escaped (%#)', async (status, error) => {
    const lines = [];
    const { db, post } = await users({ log: (line) => lines.push(line) });
    db.collection('users').hook('beforeSave', () => {
      throw error;
    });
    const response = await post({});
    expect(response.status).toBe(status);
    expect(await response.text()).not.toMatch(/private|\.ts/);
    expect(lines).toEqual([
      expect.stringContaining('/srv/private'),
      expect.stringContaining(`POST /api/users ${status} `),
    ]);
    expect(lines.join('')).not.toMatch(/\p{Cc}/u);
  });
});

describe('Host and Origin', () => {
  test('a foreign Host is refused unless it is listed', async () => {
    const { url } = await users({ hosts: ['app.test'] });
    const names = [
      'other.test',
      'localhost.other.test',
      '127.0.0.1.other.test',
      'app.test:8080',
      'localhost',
      '[::1]:1',
    ];
    const statuses = await Promise.all(names.map((host) => statusOf(`${url}/api`, { headers: { host } })));
    expect(statuses).toEqual([403, 403, 403, 200, 200, 200]);
  });

  test('a foreign Origin changes nothing, and CORS is off', async () => {
    const { db, url } = await users();
    for (const origin of ['http://other.test', 'null', 'http://127.0.0.1:1']) {
      expect(await statusOf(`${url}/api/users/1`, { method: 'DELETE', headers: { origin } })).toBe(403);
    }
    expect(db.collection('users').count()).toBe(1);
    const own = await fetch(`${url}/api`, { headers: { origin: url } });
    expect([own.status, own.headers.get('access-control-allow-origin')]).toEqual([200, null]);
  });

  test('a listed origin gets a preflight without credentials, and can read a refusal', async () => {
    const origin = 'http://app.test';
    const { url } = await users({ cors: [origin], auth: { apiKeys: ['k'] } });
    const ask = (method, headers) => fetch(`${url}/api/users`, { method, headers: { origin, ...headers } });
    const answers = [await ask('OPTIONS', { 'access-control-request-method': 'PUT' }), await ask('GET', {})];
    expect(answers.map((r) => [r.status, r.headers.get('access-control-allow-origin')])).toEqual([
      [204, origin],
      [401, origin],
    ]);
    expect((await ask('OPTIONS', { 'x-api-key': 'k' })).headers.get('allow')).toContain('POST');
    expect((await ask('GET', { origin: 'http://other.test' })).status).toBe(403);
  });
});

describe('the body limit', () => {
  test('a declared length over 16 MiB is refused before the body is sent', async () => {
    const { url } = await users();
    const headers = { ...JSON_TYPE, 'content-length': 16 * MIB + 1 };
    expect(await statusOf(`${url}/api/users`, { method: 'POST', headers }, (request) => request.flushHeaders())).toBe(
      413,
    );
  });

  test('the connection serves the next request after a chunked body is refused', async () => {
    // The listener cuts off a refused body that takes over half a second to arrive.
    holdTimeouts();
    const { url } = await users({ auth: { users: { admin: 'pass' } } });
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    const ask = async (path, options, body?) => {
      const [response] = await once(http.request(url + path, { agent, ...options }).end(body), 'response');
      return response.resume().statusCode;
    };
    const chunked = { method: 'POST', headers: { 'transfer-encoding': 'chunked' } };
    expect(await ask('/token', chunked, Buffer.alloc(MIB))).toBe(413);
    expect(await ask('/_browse/methods', {})).toBe(200);
  });

  test('a chunked body is refused before it ends, and a small one is taken', async () => {
    const { db, url } = await users();
    const chunked = (send) => statusOf(`${url}/api/users`, { method: 'POST', headers: JSON_TYPE }, send);
    expect(await chunked((request) => request.write(Buffer.alloc(16 * MIB + 1, ' ')))).toBe(413);
    expect(await chunked((request) => request.write('{"id":', () => request.end('7}')))).toBe(201);
    expect(db.collection('users').get(7)).toEqual({ _id: 7 });
  });
});

test('/ leads to the data browser', async () => {
  const { url } = await users();
  expect((await fetch(url, { redirect: 'manual' })).headers.get('location')).toBe('/_browse');
});

test('static files take /, but not the routes, hidden files or what lies outside', async () => {
  const folder = path.join(tempDir(), 'public');
  fs.mkdirSync(folder);
  for (const name of ['index.html', 'api', '.env', '../outside']) fs.writeFileSync(path.join(folder, name), name);
  const { url } = await users({ static: folder });
  expect(await (await fetch(url)).text()).toBe('index.html');
  expect(await (await fetch(`${url}/api`)).json()).toEqual(['users']);
  for (const target of ['/.env', '/%2eenv', '/../outside', '/..%2foutside'])
    expect(await statusOf(url, { path: target })).toBe(404);
});

test('a static folder that holds the store is refused', async () => {
  const folder = tempDir();
  const db = await openStore(path.join(folder, 'data'));
  expect(thrownBy(() => createHandler(db, { static: folder })).message).toContain('does not hold the store');
});

test('/admin/reload answers once the reload has finished', async () => {
  let reloads = 0;
  const { url } = await users({
    reload: () => new Promise((resolve) => setTimeout(resolve, 20)).then(() => reloads++),
  });
  expect((await fetch(`${url}/admin/reload`, { method: 'POST' })).status).toBe(204);
  expect(reloads).toBe(1);
});

test('a simulated error hits only the chosen methods, and changes nothing', async () => {
  const { db, url, post } = await users({ simulate: { methods: ['post'], errorRate: 1 } });
  expect([(await post({})).status, (await fetch(`${url}/api/users`)).status]).toEqual([500, 200]);
  expect(db.collection('users').count()).toBe(1);
});

test('a simulated delay lets a later request overtake', async () => {
  const { handler } = await users({ simulate: { methods: ['DELETE'], delayMs: [50, 60] } });
  const ask = async (method) => (await handler.fetch(new Request('http://localhost/api/users/1', { method }))).status;
  // Set before the delay is, so that it is due first however late both fire.
  const moment = new Promise((resolve) => setTimeout(resolve, 5));
  const removal = ask('DELETE');
  await moment;
  expect([await ask('GET'), await removal, await ask('GET')]).toEqual([200, 204, 404]);
});
