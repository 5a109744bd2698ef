// The TSDoc examples. They may use `db` and `members` without declaring them: run-examples.mjs says what those hold.
import fs from 'node:fs';
import path from 'node:path';
import { CALLS, EXAMPLES } from './declarations';
import { failureOf, needsDatabase, project } from './run-block';
import { toModule } from './to-module';

/** Their names say it all. */
const WITHOUT_EXAMPLE = ['CollectionReads.has', 'KeyValues.has'];

const PRELUDE = `
  declare const db: import('daybookdb').Store;
  declare const members: import('daybookdb').Collection<{ _id: string; team: string; coins: number; roles: string[] }>;`;
const TSC =
  '--noEmit --strict --skipLibCheck --module node16 --target es2023 --lib es2023,esnext.disposable --types node';

// They go through the same compiler run and the same process as the real ones.
const WRONG = [
  { name: 'misspells a field', code: "members.get('player1')?.coin;", message: "'coin' does not exist" },
  { name: 'shows a wrong result', code: 'members.count(); // => 4', message: 'deep-equal' },
  { name: 'throws', code: "members.update('player9', { coins: 1 });", message: 'player9' },
].map((example) => ({ ...example, language: 'ts' }));

const ALL = [...WRONG, ...EXAMPLES];
const fileOf = (example, ending) => `example-${ALL.indexOf(example)}.${ending}`;

function write(file, text) {
  fs.writeFileSync(path.join(project, file), text);
  return file;
}

let typeErrors;
let thrown;

beforeAll(async () => {
  const sources = [write('prelude.d.ts', PRELUDE), ...ALL.map((each) => write(fileOf(each, 'mts'), each.code))];
  const modules = ALL.filter((each) => !needsDatabase(each)).map((each) => write(fileOf(each, 'mjs'), toModule(each)));
  const [compiled, ran] = await Promise.all([
    failureOf([require.resolve('typescript/bin/tsc'), ...TSC.split(' '), ...sources], project),
    failureOf([path.join(__dirname, 'run-examples.mjs'), ...modules], project),
  ]);
  if (ran) throw new Error(ran);
  // The first line tells how the compiler ended. An error goes on in indented lines.
  typeErrors = compiled
    .trim()
    .split(/\n(?! )/)
    .slice(1);
  thrown = JSON.parse(fs.readFileSync(path.join(project, 'failures.json'), 'utf8'));
});

const faultsOf = (example) =>
  [...typeErrors.filter((error) => error.startsWith(fileOf(example, 'mts'))), thrown[fileOf(example, 'mjs')]]
    .filter(Boolean)
    .join('\n');

test('every main call has an example', () => {
  const names = CALLS.map(({ name }) => name);
  expect(names).toEqual(expect.arrayContaining(['open', 'connect', 'Store.transaction', 'Collection.insert']));
  const lacking = CALLS.filter(({ hasExample }) => !hasExample).map(({ name }) => name);
  expect(lacking.sort()).toEqual(WITHOUT_EXAMPLE);
});

test('the compiler finds no fault outside the examples', () => {
  expect(typeErrors.filter((error) => !error.startsWith('example-'))).toEqual([]);
});

test.each(EXAMPLES.map((each) => [each.name, each]))('%s compiles, and gives what it shows', (_, example) => {
  expect(faultsOf(example)).toBe('');
});

test.each(WRONG)('an example that $name fails', (example) => {
  expect(faultsOf(example)).toContain(example.message);
});
