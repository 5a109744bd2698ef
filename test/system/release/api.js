// Writes the reports in api/: the public declarations of each entry point in dist/, with every type that they reach.
// With --check it writes nothing, and fails if a report differs. Run it with `npm run api` or `npm run api:check`.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { CompilerState, Extractor, ExtractorConfig } = require('@microsoft/api-extractor');
const ts = require('typescript');

const ROOT = path.resolve(__dirname, '../../..');
const REPORTS = path.join(__dirname, 'api');
const MANIFEST = path.join(ROOT, 'package.json');

function entryPoints() {
  const { name, exports } = require(MANIFEST);
  return Object.entries(exports)
    .filter(([subpath]) => !['./package.json', './postgres/worker'].includes(subpath))
    .map(([subpath, target]) => ({
      title: path.posix.join(name, subpath),
      name: subpath === '.' ? 'index' : subpath.slice(2).replaceAll('/', '-'),
      types: path.join(ROOT, target.types),
      code: path.join(ROOT, target.default),
    }));
}

function configFor({ name, types }, folder) {
  const silent = { default: { logLevel: 'none' } };
  return ExtractorConfig.prepare({
    packageJsonFullPath: MANIFEST,
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: types,
      compiler: { tsconfigFilePath: path.join(ROOT, 'tsconfig.json') },
      apiReport: {
        enabled: true,
        includeForgottenExports: true,
        reportFileName: name,
        reportFolder: folder,
        reportTempFolder: path.join(folder, 'temp'),
      },
      // Its remarks are about comments and unexported types, and they name files and lines.
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: silent,
        tsdocMessageReporting: silent,
      },
    },
  });
}

/** The statements of API Extractor's report, printed again so that neither comments nor layout count. */
function statementsOf(entry, config, compilerState) {
  const messageCallback = (message) => {
    message.handled = message.logLevel !== 'error';
    return message.handled;
  };
  const { succeeded } = Extractor.invoke(config, { localBuild: true, compilerState, messageCallback });
  if (!succeeded) throw new Error(`Could not read the declarations of ${entry.title}.`);
  const report = fs.readFileSync(path.join(config.reportFolder, `${entry.name}.api.md`), 'utf8');
  const source = ts.createSourceFile('report.d.ts', /^```ts\r?\n([^]*)^```/m.exec(report)[1], ts.ScriptTarget.Latest);
  const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
  return renumber(
    source.statements.map((statement) => ({
      name: (statement.declarationList?.declarations[0] ?? statement).name?.text ?? '',
      text: printer.printNode(ts.EmitHint.Unspecified, statement, source),
    })),
  );
}

/**
 * API Extractor calls unexported types of one name `A`, `A_2` and so on in the order that it meets them, which moving
 * them can change. This gives those names out by the types' text instead, and sorts the statements.
 */
function renumber(statements) {
  const compare = (a, b) => Number(a > b) - Number(a < b);
  const plain = (text) => text.replace(/_\d+\b/g, '');
  const hidden = statements.filter(({ name, text }) => name && !text.startsWith('export '));
  const newNames = new Map();
  for (const base of new Set(hidden.map(({ name }) => plain(name)))) {
    const namesakes = hidden.filter(({ name }) => plain(name) === base);
    namesakes.sort((a, b) => compare(plain(a.text), plain(b.text)));
    const names = [...new Set(namesakes.map(({ name }) => name))];
    names.toSorted().forEach((name, index) => newNames.set(names[index], name));
  }
  const rename = (text) => text.replace(/"(?:\\.|[^"\\])*"|[\w$]+/g, (word) => newNames.get(word) ?? word);
  return statements.toSorted((a, b) => compare(rename(a.name), rename(b.name))).map(({ text }) => rename(text));
}

/** The text of each report, by file name. */
function makeReports(scratch) {
  const entries = entryPoints();
  const configs = entries.map((entry) => configFor(entry, scratch));
  const compilerState = CompilerState.create(configs[0], { additionalEntryPoints: entries.map(({ types }) => types) });
  const statements = entries.map((entry, index) => statementsOf(entry, configs[index], compilerState));
  const main = statements[entries.findIndex(({ name }) => name === 'index')];
  const inMain = new Set(main.map((text) => text.replace(/^export /, '')));
  return entries.map((entry, index) => {
    const isMain = statements[index] === main;
    const own = statements[index].filter((text) => isMain || !inMain.has(text));
    // A class that is exported as a type only looks like any other in the declarations.
    const values = Object.keys(require(entry.code)).sort();
    const text = [
      `# ${entry.title}`,
      'Written by `npm run api`. A declaration without `export` is reachable, but cannot be imported from here.' +
        (isMain ? '' : '\nThose that [the main report](index.md) has are left out.'),
      `Exported at run time: ${values.map((name) => `\`${name}\``).join(', ')}.`,
      `\`\`\`ts\n${own.join('\n\n')}\n\`\`\`\n`,
    ];
    return [`${entry.name}.md`, text.join('\n\n')];
  });
}

function write(folder, reports) {
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder);
  for (const [name, text] of reports) fs.writeFileSync(path.join(folder, name), text);
}

function check(reports, scratch) {
  const read = (name) => fs.readFileSync(path.join(REPORTS, name), 'utf8').replaceAll('\r\n', '\n');
  const kept = new Map(fs.readdirSync(REPORTS).map((name) => [name, read(name)]));
  const made = new Map(reports);
  const differing = [...new Set([...kept.keys(), ...made.keys()])].filter((name) => kept.get(name) !== made.get(name));
  if (differing.length === 0) return;
  write(path.join(scratch, 'kept'), kept);
  write(path.join(scratch, 'built'), made);
  spawnSync('git', ['--no-pager', 'diff', '--no-index', 'kept', 'built'], { cwd: scratch, stdio: 'inherit' });
  console.error(`The public declarations differ from test/system/release/api: ${differing.join(', ')}.`);
  console.error('If the change is meant, run `npm run api` and commit the reports.');
  process.exitCode = 1;
}

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-api-'));
try {
  const reports = makeReports(scratch);
  if (process.argv.includes('--check')) check(reports, scratch);
  else write(REPORTS, reports);
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
