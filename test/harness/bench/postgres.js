// Usage: npm run bench:postgres [-- --smoke]
// Compares a store from `connect` with pg on a jsonb table, on a server that it starts. `--smoke` only shows that it runs.
const assert = require('node:assert/strict');
const path = require('node:path');
const { startProxy } = require('../postgres/proxy');
const { startServer } = require('../postgres/server');
const { DATASETS } = require('./datasets');
const { median, runChild, withTempDir } = require('./harness');
const { CLIENTS } = require('./remote/clients');
const { results, targets } = require('./remote/report');
const { contend, timeReads, timeWrites } = require('./remote/workloads');

const FULL = { runs: 5, slowRuns: 3, documents: 10_000, calls: 200_000, callers: 100, durationMs: 1000, cities: 1e6 };
const SMOKE = { runs: 1, slowRuns: 1, documents: 100, calls: 20, callers: 5, durationMs: 20, cities: 100 };
const DELAY_MS = 20;

const mapValues = (object, change) => Object.fromEntries(Object.entries(object).map(([key, it]) => [key, change(it)]));

/** Gives each subject's results. The subjects take turns, so that a slow spell of the machine falls on all of them. */
async function interleave(subjects, runs, measure) {
  const samples = mapValues(subjects, () => []);
  for (let run = 0; run < runs; run++)
    for (const [name, subject] of Object.entries(subjects)) samples[name].push(await measure(subject));
  return samples;
}

const medians = (samples, field) => mapValues(samples, (runs) => median(runs.map((run) => (field ? run[field] : run))));

async function withClients(url, use) {
  const clients = {};
  try {
    for (const [name, open] of Object.entries(CLIENTS)) clients[name] = await open(url);
    return await use(clients);
  } finally {
    for (const client of Object.values(clients)) await client.close();
  }
}

async function measureSpeed(url, delayedUrl, size) {
  const { documentAt } = DATASETS['100k']();
  const documents = Array.from({ length: size.documents }, (_, n) => documentAt(n));
  const contended = async (clients, delayMs, runs) => {
    console.error(`${size.callers} callers, ${delayMs} ms added`);
    const samples = await interleave(clients, runs, (client) => contend(client, documents[0]._id, size));
    return { delayMs, perSecond: medians(samples, 'perSecond'), stallMs: medians(samples, 'stallMs') };
  };
  const near = await withClients(url, async (clients) => {
    console.error('Reads and writes');
    for (const client of Object.values(clients)) await client.fill(documents);
    const timed = async (time) =>
      medians(await interleave(clients, size.runs, (it) => time(it, documents, size.calls)));
    return {
      readUs: await timed(timeReads),
      writeMs: await timed(timeWrites),
      contended: await contended(clients, 0, size.runs),
    };
  });
  const far = await withClients(delayedUrl, (clients) => contended(clients, DELAY_MS, size.slowRuns));
  return { ...near, contended: [near.contended, far] };
}

function measureMemory(url, cities, runs) {
  console.error(cities === 0 ? 'Memory when empty' : 'Memory with the cities');
  const script = path.join(__dirname, 'remote/memory.js');
  return withTempDir(async (dir) => {
    const places = { remote: { url, name: `cities-${cities}` }, folder: { dir } };
    if (cities > 0) for (const place of Object.values(places)) await runChild(script, { place, cities });
    const samples = await interleave(places, runs, (place) => runChild(script, { place }));
    const { documents } = samples.folder[0];
    assert.equal(samples.remote[0].documents, documents);
    return { documents, ...medians(samples, 'megabytes') };
  });
}

/** Also makes sure that commits wait for the disk, without which the comparison would be of another thing. */
async function serverVersion(server) {
  const show = async (name) => (await server.query(`SHOW ${name}`))[0][name];
  const [version, ...durability] = [
    await show('server_version'),
    await show('fsync'),
    await show('synchronous_commit'),
  ];
  assert.deepEqual(durability, ['on', 'on']);
  return version;
}

async function main(size) {
  const server = await startServer();
  let proxy;
  try {
    const { url } = server;
    proxy = await startProxy(server.port);
    await proxy.set({ delayMs: DELAY_MS });
    const version = await serverVersion(server);
    const speed = await measureSpeed(url, proxy.urlFor(url), size);
    const memory = [await measureMemory(url, 0, size.slowRuns), await measureMemory(url, size.cities, size.slowRuns)];
    const measured = { version, ...size, ...speed, memory };
    console.log(`${results(measured)}\n\n${targets(measured)}`);
  } finally {
    await proxy?.close();
    await server.remove();
  }
}

main(process.argv.includes('--smoke') ? SMOKE : FULL).catch((error) => {
  console.error(error);
  process.exit(1);
});
