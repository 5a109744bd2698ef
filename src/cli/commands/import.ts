import { existsSync, readdirSync, statSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { isDatabaseUrl } from '../../arguments/database-url';
import { codeOf } from '../../errors';
import { planImport } from '../../transfer/import';
import {
  CONFLICT_RULES,
  type ImportCounts,
  type ImportOptions,
  type ImportResult,
} from '../../transfer/import-options';
import { rehearsePlan, writePlan } from '../../transfer/import-write';
import { FORMATS } from '../../transfer/read/formats';
import { CSV_TYPES } from '../../transfer/read/reader';
import { openStore, storeOptions, writeStore } from '../open-store';
import { printResult } from '../output';
import { formatCount } from '../text';

function describe({ collections, kv, notes, dryRun }: ImportResult): string[] {
  const line = (name: string, { inserted, replaced, skipped }: ImportCounts): string =>
    `${name}: ${formatCount(inserted)} inserted, ${formatCount(replaced)} replaced, ${formatCount(skipped)} skipped`;
  return [
    ...notes.map((note) => `note: ${note}`),
    ...collections.map((counts) => line(counts.name, counts)),
    ...(kv.inserted + kv.replaced + kv.skipped > 0 ? [line('kv', kv)] : []),
    ...(dryRun ? ['Dry run: nothing was written.'] : []),
  ];
}

function showStatus(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\u001b[K${text}`);
}

async function run(command: Command, dir: string, path: string, options: ImportOptions): Promise<ImportResult> {
  const plan = await planImport(path, {
    ...options,
    onProgress: (records) => showStatus(`Read ${formatCount(records)} records`),
  });
  showStatus(options.dryRun ? 'Checking' : 'Writing');
  const opening = storeOptions(command);
  const into = async (create: boolean): Promise<ImportResult> => {
    if (!options.dryRun) return writeStore(dir, { ...opening, create }, (db) => writePlan(db, plan));
    const db = await openStore(dir, { ...opening, readOnly: true });
    return rehearsePlan(db, plan).finally(() => db.close());
  };
  try {
    if (!isAbsentFolder(dir)) return await into(!isDatabaseUrl(dir));
  } catch (error) {
    if (!isDatabaseUrl(dir) || codeOf(error) !== 'NOT_A_STORE') throw error;
  }
  // Opening makes the store, and removing it after a failure could take another process's writes with it.
  const result = await rehearsePlan(undefined, plan);
  return options.dryRun ? result : into(true);
}

function isAbsentFolder(dir: string): boolean {
  return !isDatabaseUrl(dir) && (!existsSync(dir) || (statSync(dir).isDirectory() && readdirSync(dir).length === 0));
}

const TYPE_NAMES = [...CSV_TYPES, 'stored'];

/** A column's name may hold commas and equals signs, so only a type ends a setting. */
function parseTypes(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const settings = [...text.matchAll(new RegExp(`(.*?)=(${TYPE_NAMES.join('|')})(?:,|$)`, 'gsy'))];
  if (
    settings.length === 0 ||
    settings.map(([whole]) => whole).join('') !== text ||
    /=\w+,/.test(settings.map((it) => it[1]).join(' '))
  ) {
    throw new InvalidArgumentError(`Write column=type, where the type is one of ${TYPE_NAMES.join(', ')}.`);
  }
  return { ...earlier, ...Object.fromEntries(settings.map(([, column, type]) => [column.trim(), type])) };
}

export function addImport(program: Command): void {
  program
    .command('import')
    .description('import a file or folder, all or nothing')
    .argument('<dir>', "the store's folder, made if absent")
    .argument('<path>', 'the file or folder to read')
    .addOption(new Option('--format <format>', 'the format, if it is not recognised').choices(FORMATS))
    .option('--collection <name>', "where the records go (default: the file's name)")
    .option('--id-field <path>', 'the field that gives _id to a record without one')
    .addOption(new Option('--on-conflict <rule>', 'when an id is taken').choices(CONFLICT_RULES).default('overwrite'))
    .option('--dry-run', 'report what would happen, and write nothing')
    .option('--encoding <name>', 'such as utf-8, utf-16le or windows-1252')
    .option('--delimiter <character>', 'CSV: the character between cells')
    .addOption(new Option('--decimal <mark>', 'CSV: the decimal mark').choices(['.', ',']))
    .option('--header', 'CSV: the first row holds the names, even if it looks like data')
    .option('--no-header', 'CSV: the first row is data')
    .option('--nest', 'CSV: turn a header such as address.city into a nested field')
    .option('--types <column=type>', 'CSV: the types of columns, such as zip=text,paid=date', parseTypes)
    .option(
      '--dates <paths>',
      'fields whose ISO 8601 text becomes a date, with commas between',
      (text, earlier: string[] = []) => [...earlier, ...text.split(',')],
    )
    .action(async (dir: string, path: string, flags: ImportOptions, command: Command) => {
      const result = await run(command, dir, path, flags).finally(() => showStatus(''));
      printResult(command, result, describe);
    });
}
