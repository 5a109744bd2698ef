// Usage: npm run bench [-- bots 100k 1m cities options flushes shared server]
// It prints the results and the targets. With no part named, it also writes the results, and the chart, to docs/.
const fs = require('node:fs');
const path = require('node:path');
const prettier = require('prettier');
const bots = require('./bots');
const { chart } = require('./chart');
const { DATASETS } = require('./datasets');
const { median, runChild, withTempDir } = require('./harness');
const { report, targetTable } = require('./report');
const server = require('./server');
const sharedWriters = require('./shared-writers');
const STORES = require('./stores');

const RUNS = 3;
const PARTS = ['bots', ...Object.keys(DATASETS), 'options', 'flushes', 'shared', 'server'];
const ONLY_ON_REQUEST = ['1m', 'cities'];
const DOCS = path.join(__dirname, '../../../docs');
const VARIANTS = Object.keys(STORES).filter((name) => name.startsWith('daybookdb,'));
/** The other peers run only at 100,000 documents, since some take seconds for one write at a million. */
const CLOSEST = ['daybookdb', 'floor', 'better-sqlite3', 'lmdb'];

/** Datasets and stores take turns within each run, so that a slow spell of the machine falls on all of them. */
async function compare(datasets, storesOf) {
  const script = path.join(__dirname, 'operations.js');
  const byKey = (keys, valueOf) => Object.fromEntries(keys.map((key) => [key, valueOf(key)]));
  const samples = byKey(datasets, (dataset) => byKey(storesOf(dataset), () => []));
  for (let run = 1; run <= RUNS; run++) {
    for (const [dataset, store] of datasets.flatMap((each) => storesOf(each).map((store) => [each, store]))) {
      console.error(`${dataset}, run ${run} of ${RUNS}: ${store}`);
      await withTempDir(async (dir) => {
        const filled = await runChild(script, { step: 'fill', store, dir, dataset });
        samples[dataset][store].push({ ...filled, ...(await runChild(script, { step: 'use', store, dir, dataset })) });
      });
    }
  }
  const medians = (runs) => byKey(Object.keys(runs[0]), (row) => median(runs.map((run) => run[row])));
  return byKey(datasets, (dataset) => byKey(storesOf(dataset), (store) => medians(samples[dataset][store])));
}

async function flushRate(writers) {
  const rates = [];
  while (rates.length < RUNS)
    rates.push((await withTempDir((dir) => runChild(path.join(__dirname, 'flushes.js'), { dir, writers }))).rate);
  return median(rates);
}

async function writeDocs(markdown, results) {
  const filepath = path.join(DOCS, 'performance.md');
  const page = fs
    .readFileSync(filepath, 'utf8')
    .replace(/(?<=<!-- results -->)[^]*(?=<!-- end of results -->)/, () => `\n\n${markdown}\n\n`);
  fs.writeFileSync(filepath, await prettier.format(page, { filepath }));
  fs.writeFileSync(path.join(DOCS, 'performance.svg'), chart(results.datasets['100k']));
}

async function main(asked) {
  const unknown = asked.find((part) => !PARTS.includes(part));
  if (unknown) throw new Error(`There is no part "${unknown}". There are: ${PARTS.join(', ')}.`);
  const parts = asked.length > 0 ? asked : PARTS.filter((part) => !ONLY_ON_REQUEST.includes(part));
  const stores = Object.keys(STORES).filter((name) => !VARIANTS.includes(name));
  const datasets = parts.filter((part) => part in DATASETS);
  const results = { datasets: await compare(datasets, (dataset) => (dataset === '100k' ? stores : CLOSEST)) };
  if (parts.includes('bots')) results.bots = await bots.measure(RUNS);
  if (parts.includes('options')) results.options = (await compare(['100k'], () => ['daybookdb', ...VARIANTS]))['100k'];
  if (parts.includes('flushes')) results.flushes = { 1: await flushRate(1), 64: await flushRate(64) };
  if (parts.includes('shared')) results.shared = await sharedWriters.measure(RUNS);
  if (parts.includes('server')) results.server = await server.measure(RUNS);
  const markdown = report(results, RUNS);
  console.log(`${markdown}\n\n### Targets\n\n${targetTable(results)}`);
  if (asked.length === 0) await writeDocs(markdown, results);
}

main(process.argv.slice(2));
