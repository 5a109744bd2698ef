import { type Command, InvalidArgumentError, Option } from 'commander';
import { codeOf } from '../../errors';
import { openMemory } from '../../index';
import { planImport } from '../../transfer/import';
import {
  CONFLICT_RULES,
  type ImportCounts,
  type ImportOptions,
  type ImportResult,
} from '../../transfer/import-options';
import { commandOfPlan, rehearsePlan, resultOfPlan } from '../../transfer/import-write';
import { FORMATS } from '../../transfer/read/formats';
import type { ImportPlan } from '../../transfer/read/import-plan';
import { CSV_TYPES } from '../../transfer/read/reader';
import type { Executed } from '../context';
import { toJson } from '../json';
import { describeFacts, factsOf, printWarnings } from '../outcome';
import { wantsJson, writeData, writeLines } from '../output';
import { StoreAt } from '../store-at';
import { formatCount } from '../text';

const CANNOT_WRITE = ['LOCKED', 'READ_ONLY', 'IO_ERROR'];

function describe(outcome: Executed<ImportResult>): string[] {
  const { collections, kv, notes, dryRun } = outcome.result;
  const line = (name: string, { inserted, replaced, skipped }: ImportCounts): string =>
    `${name}: ${formatCount(inserted)} inserted, ${formatCount(replaced)} replaced, ${formatCount(skipped)} skipped`;
  const tallies = [
    ...collections.map((counts) => line(counts.name, counts)),
    ...(kv.inserted + kv.replaced + kv.skipped > 0 ? [line('kv', kv)] : []),
  ];
  const facts = dryRun && !outcome.preview ? ['Dry run: nothing was written.'] : describeFacts(outcome);
  // Scripts read the last line: the counts, or that it was a dry run.
  return [...notes.map((note) => `note: ${note}`), ...(dryRun ? [...tallies, ...facts] : [...facts, ...tallies])];
}

function showStatus(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\u001b[K${text}`);
}

async function run(store: StoreAt, path: string, options: ImportOptions): Promise<Executed<ImportResult>> {
  const { dryRun = false } = options;
  const plan = await planImport(path, {
    ...options,
    onProgress: (records) => showStatus(`Read ${formatCount(records)} records`),
  });
  showStatus(dryRun ? 'Checking' : 'Writing');
  const command = await commandFor(store, plan);
  try {
    const outcome = await store.write(command, { dryRun, create: true });
    return { ...outcome, result: { ...resultOfPlan(plan, outcome.result), dryRun } };
  } catch (error) {
    if (!dryRun || !CANNOT_WRITE.includes(codeOf(error) ?? '')) throw error;
    // Whoever can only read the store still gets the counts.
    return { result: await store.read((db) => rehearsePlan(db, plan)), warnings: [] };
  }
}

/** The cells of a CSV file take their types from what is stored. Other files need no look at the store. */
async function commandFor(store: StoreAt, plan: ImportPlan): Promise<ReturnType<typeof commandOfPlan>> {
  const hasRows = [...plan.collections.values()].some(({ entries }) => entries.some(({ row }) => row));
  try {
    if (hasRows) return await store.read((db) => commandOfPlan(db, plan));
  } catch (error) {
    if (codeOf(error) !== 'NOT_A_STORE') throw error;
  }
  const empty = openMemory();
  try {
    return commandOfPlan(empty, plan);
  } finally {
    await empty.close();
  }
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
      const outcome = await run(new StoreAt(command, dir), path, flags).finally(() => showStatus(''));
      printWarnings(command, outcome);
      if (wantsJson(command)) writeData(process.stdout, [toJson({ ...outcome.result, ...factsOf(outcome) })]);
      else writeLines(process.stdout, describe(outcome));
    });
}
