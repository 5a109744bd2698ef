const os = require('node:os');
const { RELEASES } = require('../../system/release/build');
const { CALLS, SKIPS } = require('./bots');
const STORES = require('./stores');
const { ROWS, targetsOf } = require('./targets');

const TITLES = { '100k': '100,000 documents', '1m': '1,000,000 documents', cities: '171,075 cities' };

function figure(value) {
  return value === undefined ? '' : value.toLocaleString('en-US', { maximumSignificantDigits: value < 1 ? 2 : 3 });
}

function table(head, rows, textColumns = 1) {
  return [head, head.map((_, i) => (i < textColumns ? '---' : '--:')), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

function datasetTable(stores) {
  const names = Object.keys(stores);
  const rows = Object.entries(ROWS).map(([row, [title, unit]]) => [
    `${title}, ${unit}`,
    ...names.map((name) => figure(stores[name][row])),
  ]);
  return table(['', ...names], rows);
}

/** As ratios, since the default's own figures are in another table already. */
function optionsTable(stores) {
  const [plain, ...others] = Object.values(stores);
  const rows = ['insert', 'update', 'get', 'insertMany', 'open'].map((row) => [
    ROWS[row][0],
    ...others.map((other) => (other[row] / plain[row]).toFixed(1)),
  ]);
  return table(['', 'Encrypted', "`'full'`"], rows);
}

function botSections({ ours, release, sqlite, larger, skips, releaseSkips, largerSkips, replay }) {
  const calls = Object.entries(CALLS).map(([row, [title]]) => [
    title,
    ...[ours[row], release[row], sqlite[row], larger[row]].map(figure),
  ]);
  const passes = Object.entries(SKIPS).map(([row, title]) => [
    title,
    figure(skips[row]),
    figure(releaseSkips[row]),
    figure(largerSkips[row]),
  ]);
  return [
    "### A bot's calls, in µs",
    table(['', 'daybookdb', 'release', 'better-sqlite3', 'daybookdb at 1,000,000'], calls),
    table(['In memory, with indexes', 'daybookdb', 'release', 'daybookdb at 1,000,000'], passes),
    `A store with two maps of 5,000 members opens and reads them in ${figure(replay.compacted)} ms, and in ${figure(replay.journal)} ms with 2,000 edits to them in its journal. Parsing that journal alone takes ${figure(replay.parse)} ms.`,
  ];
}

const whole = (count) => count.toLocaleString('en-US');

function startSections(start) {
  const rows = start.map((row) => [row.title, whole(row.documents), figure(row.daybookdb), figure(row.release)]);
  return ['### Starting, in ms', table(['', 'Documents', 'daybookdb', 'release'], rows)];
}

function cliffSections(cliffs, idle) {
  const rows = cliffs.map(({ title, size, releaseSize, small, large, plain, release }) => [
    title,
    whole(size),
    ...[small.us, large.us, plain?.us, large.stall].map(figure),
    figure(release.us) + (releaseSize === size ? '' : ` at ${whole(releaseSize)}`),
  ]);
  const both = (field) => `${figure(idle.large[field])} (release: ${figure(idle.release[field])})`;
  return [
    '### Growth, in µs',
    table(['', 'Size', 'At that size', 'At ten times', 'There, without', 'Stall, ms', 'release'], rows),
    `${idle.large.stores} idle shared stores take ${both('percent')} percent of a core. Each writes to the disk ${both('writes')} times a minute.`,
  ];
}

function targetTable(results) {
  const rows = targetsOf(results).map(({ name, ratio, goal, met }) => [
    name,
    figure(ratio),
    goal,
    met ? 'yes' : '**no**',
  ]);
  return table(['Ratio', 'Measured', 'Target', 'Met'], rows);
}

/** The results as Markdown. */
function report(results, runs) {
  const { start, cliffs, idle, badDay, datasets, bots, options, flushes, shared, server } = results;
  const cpus = os.cpus();
  const machine = `${cpus.length} cores (${cpus[0].model.trim()}), ${Math.round(os.totalmem() / 2 ** 30)} GiB, ${os.type()}, Node ${process.versions.node}`;
  const versions = Object.keys(require('./package.json').dependencies).map(
    (name) => `${name} ${require(`./node_modules/${name}/package.json`).version}`,
  );
  const promises = Object.entries(STORES)
    .filter(([name]) => name !== 'release')
    .map(([name, { survives, copies }]) => [name, survives, copies ? 'yes' : 'no']);
  const sections = [
    `Medians of ${runs} runs on ${machine}. The release is ${RELEASES.at(-1).version}. Peers: ${versions.join(', ')}.`,
    table(['Store', 'An acknowledged write survives', 'Reads are copies'], promises, 3),
    ...(start ? startSections(start) : []),
    ...(cliffs ? cliffSections(cliffs, idle) : []),
    ...(bots ? botSections(bots) : []),
    ...Object.entries(datasets).flatMap(([name, stores]) => [`### ${TITLES[name]}`, datasetTable(stores)]),
  ];
  if (badDay) {
    const rows = badDay.map(({ name, ratio }) => [name, figure(ratio)]);
    sections.push('### Health, history and undo', table(['', 'Measured'], rows));
  }
  if (options) sections.push("### Encryption and `durability: 'full'`, as times the default", optionsTable(options));
  if (flushes) {
    const rows = Object.entries(flushes).map(([writers, { daybookdb, release }]) => [
      writers,
      figure(daybookdb.rate),
      figure(release.rate),
    ]);
    sections.push(
      '### Writers that await `flush()` after each insert',
      table(['Writers', 'Commits a second', 'release'], rows),
    );
  }
  if (shared) {
    const rows = Object.entries(shared).map(([name, { rate, longestMs }]) => [name, figure(rate), figure(longestMs)]);
    sections.push(
      '### Four processes writing to one store',
      table(['Store', 'Commits a second', 'Longest commit, ms'], rows),
    );
  }
  if (server) {
    const rows = Object.entries(server).map(([name, { post, get, errors, lost }]) => [
      name,
      ...[post, get, errors, lost].map(figure),
    ]);
    sections.push(
      '### Over HTTP, with 10,000 documents and 32 connections',
      table(['Server', '`POST` a second', '`GET` by id a second', 'Errors', 'Lost to a SIGKILL'], rows),
    );
  }
  return sections.join('\n\n');
}

module.exports = { figure, report, table, targetTable };
