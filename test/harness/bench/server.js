// `daybookdb serve` beside json-server: each in a process of its own on 127.0.0.1, with this process as the client.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { open } = require('../../../dist');
const { BUILDS, commandOf } = require('./builds');
const { byKey, median, withTempDir } = require('./harness');
const { scaled } = require('./scale');

const HOST = '127.0.0.1';
const DOCUMENTS = scaled(10_000);
const CONNECTIONS = 32;
const MEASURE_MS = scaled(2000);
const PATIENCE_MS = 20_000;

const user = (n) => ({ name: `user ${n}`, email: `user${n}@example.com`, age: 18 + (n % 60), tags: ['a', 'b'] });

const SERVERS = {
  ...byKey(BUILDS, (build) => ({
    route: '/api/users',
    args: [commandOf(build), 'serve', 'store', '--from', 'db.json'],
    async stored(dir) {
      const db = await open(path.join(dir, 'store'), { readOnly: true });
      const users = db.collection('users').find();
      await db.close();
      return users.map(({ _id, name }) => [_id, name]);
    },
  })),
  'json-server': {
    route: '/users',
    args: [path.join(__dirname, 'node_modules/json-server/lib/cli/bin.js'), 'db.json', '--quiet'],
    stored: (dir) => JSON.parse(fs.readFileSync(path.join(dir, 'db.json'))).users.map(({ id, name }) => [id, name]),
  },
};

/** json-server cannot report a port that the system picked. */
async function freePort() {
  const probe = http.createServer().listen(0, HOST);
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Resolves with the answer's JSON, and rejects for any status but the expected one. */
function send(options, status, body) {
  return new Promise((resolve, reject) => {
    const request = http.request({ host: HOST, timeout: PATIENCE_MS, ...options }, (response) => {
      let text = '';
      response.setEncoding('utf8').on('error', reject);
      response.on('data', (chunk) => {
        text += chunk;
      });
      response.on('end', () =>
        response.statusCode === status ? resolve(text) : reject(new Error(`${response.statusCode}: ${text}`)),
      );
    });
    request.on('timeout', () => request.destroy(new Error('No answer.')));
    request.on('error', reject).end(body);
  }).then(JSON.parse);
}

/** Keeps every connection busy for a time. Requests under way at the end are awaited, and count with their time. */
async function load(durationMs, request) {
  const start = performance.now();
  const counts = { answered: 0, errors: 0 };
  const connection = async () => {
    while (performance.now() - start < durationMs) {
      await request().then(
        () => counts.answered++,
        () => counts.errors++,
      );
    }
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, connection));
  return { rate: (counts.answered * 1000) / (performance.now() - start), errors: counts.errors };
}

async function untilAnswering(child, request) {
  const deadline = performance.now() + PATIENCE_MS;
  for (;;) {
    try {
      return await request();
    } catch (error) {
      if (child.exitCode !== null || performance.now() > deadline) throw error;
      await sleep(100);
    }
  }
}

async function measureOnce({ route, args, stored }, dir, durationMs) {
  const users = Array.from({ length: DOCUMENTS }, (_, id) => ({ id, ...user(id) }));
  fs.writeFileSync(path.join(dir, 'db.json'), JSON.stringify({ users }));
  const port = await freePort();
  const stdio = ['ignore', 'ignore', 'inherit'];
  const child = spawn(process.execPath, [...args, '--host', HOST, '--port', port], { cwd: dir, stdio });
  const ended = once(child, 'close');
  const agent = new http.Agent({ keepAlive: true, maxSockets: CONNECTIONS });
  const acknowledged = [];
  let [reads, writes] = [0, 0];
  const get = async () => {
    // A prime stride spreads even a few reads over the whole collection.
    const id = (reads++ * 7919) % DOCUMENTS;
    const { name } = await send({ agent, port, path: `${route}/${id}` }, 200);
    if (name !== users[id].name) throw new Error(`Got the wrong document for ${id}.`);
  };
  const post = async () => {
    const body = user(DOCUMENTS + writes++);
    const options = { agent, port, path: route, method: 'POST', headers: { 'content-type': 'application/json' } };
    acknowledged.push([(await send(options, 201, JSON.stringify(body))).id, body.name]);
  };
  let warmUp, gets, posts;
  try {
    await untilAnswering(child, get);
    warmUp = await load(durationMs / 2, get);
    gets = await load(durationMs, get);
    posts = await load(durationMs, post);
  } finally {
    child.kill('SIGKILL');
    agent.destroy();
    await ended;
  }
  const names = new Map(await stored(dir));
  const lost = acknowledged.filter(([id, name]) => names.get(id) !== name).length;
  return { get: gets.rate, post: posts.rate, errors: warmUp.errors + gets.errors + posts.errors, lost };
}

/** For each server: the median rates, and the errors and lost writes of all runs together. */
async function measure(runs, durationMs = MEASURE_MS) {
  const samples = Object.fromEntries(Object.keys(SERVERS).map((name) => [name, []]));
  for (let run = 1; run <= runs; run++) {
    for (const [name, server] of Object.entries(SERVERS)) {
      console.error(`server, run ${run} of ${runs}: ${name}`);
      samples[name].push(await withTempDir((dir) => measureOnce(server, dir, durationMs)));
    }
  }
  const summary = (all) => {
    const middle = (row) => median(all.map((sample) => sample[row]));
    const total = (row) => all.reduce((sum, sample) => sum + sample[row], 0);
    return { get: middle('get'), post: middle('post'), errors: total('errors'), lost: total('lost') };
  };
  return Object.fromEntries(Object.entries(samples).map(([name, all]) => [name, summary(all)]));
}

module.exports = { measure };
