// Usage: npm run bench [-- start cliffs bad-day bots 100k 1m cities options flushes shared server --scale=0.01]
// It prints the results and the targets. With no argument, it also writes the results, and the chart, to docs/.
const fs = require('node:fs');
const path = require('node:path');
const prettier = require('prettier');
const badDay = require('./bad-day');
const bots = require('./bots');
const { BUILDS, folderOf } = require('./builds');
const { chart } = require('./chart');
const cliffs = require('./cliffs');
const idle = require('./cliffs/idle');
const { DATASETS } = require('./datasets');
const { byKey, runChild, takeTurns, withTempDir } = require('./harness');
const { report, targetTable } = require('./report');
const { FLAG, SCALE } = require('./scale');
const server = require('./server');
const sharedWriters = require('./shared-writers');
const start = require('./start');
const STORES = require('./stores');

const RUNS = SCALE === 1 ? 3 : 1;
const PARTS = [
  'start',
  'cliffs',
  'bad-day',
  'bots',
  ...Object.keys(DATASETS),
  'options',
  'flushes',
  'shared',
  'server',
];
const ONLY_ON_REQUEST = ['1m', 'cities'];
const DOCS = path.join(__dirname, '../../../docs');
const VARIANTS = Object.keys(STORES).filter((name) => name.startsWith('daybookdb,'));
const CLOSEST = [...BUILDS, 'floor', 'better-sqlite3', 'lmdb'];
/** No target depends on these, and some take seconds for one write at a million. They run once, at 100,000 documents. */
const DISTANT = Object.keys(STORES).filter((name) => !CLOSEST.includes(name) && !VARIANTS.includes(name));

function compare(dataset, stores) {
  const script = path.join(__dirname, 'operations.js');
  const job = (store) => () =>
    withTempDir(async (dir) => {
      console.error(`${dataset}: ${store}`);
      const filled = await runChild(script, { step: 'fill', store, dir, dataset });
      return { ...filled, ...(await runChild(script, { step: 'use', store, dir, dataset })) };
    });
  return takeTurns(byKey(stores, job), RUNS, DISTANT);
}

/** The options' ratios share the default's runs at 100,000 documents. */
async function compareStores(parts) {
  const results = { datasets: {} };
  const plain = parts.includes('100k') ? [...CLOSEST, ...DISTANT] : [];
  const options = parts.includes('options') ? ['daybookdb', ...VARIANTS] : [];
  const stores = Object.keys(STORES).filter((name) => plain.includes(name) || options.includes(name));
  const all = await compare('100k', stores);
  if (plain.length > 0) results.datasets['100k'] = byKey(plain, (name) => all[name]);
  if (options.length > 0) results.options = byKey(options, (name) => all[name]);
  for (const dataset of ONLY_ON_REQUEST)
    if (parts.includes(dataset)) results.datasets[dataset] = await compare(dataset, CLOSEST);
  return results;
}

function flushRates(writers) {
  const script = path.join(__dirname, 'flushes.js');
  return takeTurns(
    byKey(BUILDS, (build) => () => withTempDir((dir) => runChild(script, { build, dir, writers }))),
    RUNS,
  );
}

async function writeDocs(markdown, results) {
  const filepath = path.join(DOCS, 'performance.md');
  const page = fs
    .readFileSync(filepath, 'utf8')
    .replace(/(?<=<!-- results -->)[^]*(?=<!-- end of results -->)/, () => `\n\n${markdown}\n\n`);
  fs.writeFileSync(filepath, await prettier.format(page, { filepath }));
  fs.writeFileSync(path.join(DOCS, 'performance.svg'), chart(results.datasets['100k']));
}

async function main(args) {
  const asked = args.filter((argument) => !argument.startsWith(FLAG));
  const unknown = asked.find((part) => !PARTS.includes(part));
  if (unknown) throw new Error(`There is no part "${unknown}". There are: ${PARTS.join(', ')}.`);
  const parts = asked.length > 0 ? asked : PARTS.filter((part) => !ONLY_ON_REQUEST.includes(part));
  // The first use builds the release, which must not fall into a measurement.
  folderOf('release');
  const results = await compareStores(parts);
  if (parts.includes('start')) results.start = await start.measure(RUNS);
  if (parts.includes('cliffs'))
    Object.assign(results, { cliffs: await cliffs.measure(RUNS), idle: await idle.measure() });
  if (parts.includes('bad-day')) results.badDay = await badDay.measure();
  if (parts.includes('bots')) results.bots = await bots.measure(RUNS);
  if (parts.includes('flushes')) results.flushes = { 1: await flushRates(1), 64: await flushRates(64) };
  if (parts.includes('shared')) results.shared = await sharedWriters.measure(RUNS);
  if (parts.includes('server')) results.server = await server.measure(RUNS);
  const markdown = report(results, RUNS);
  console.log(`${markdown}\n\n### Targets\n\n${targetTable(results)}`);
  if (args.length === 0) await writeDocs(markdown, results);
}

main(process.argv.slice(2));
