// The `index` subcommand, which creates, lists and drops a collection's indexes.
import { Argument, type Command } from 'commander';
import { DaybookError } from '../../index';
import { parseSecondsAsMs } from '../input';
import { toJson } from '../json';
import { existingCollection } from '../lookup';
import { readStore, storeOptions, writeStore } from '../open-store';
import { printRows, printValue } from '../results';

interface IndexFlags {
  unique?: boolean;
  expireAfter?: number;
}

export function addIndex(program: Command): void {
  program
    .command('index')
    .description("list, create or drop a collection's indexes")
    .argument('<dir>', "the store's folder")
    .argument('<collection>', "the collection's name")
    .addArgument(new Argument('[action]', 'what to do').choices(['list', 'create', 'drop']).default('list'))
    .argument('[paths...]', "the index's paths, with spaces or commas between them")
    .option('--unique', 'for create: refuse two documents with the same value')
    .option(
      '--expire-after <seconds>',
      'for create: remove a document this long after the date at the path',
      parseDelay,
    )
    .action(run);
}

function parseDelay(text: string): number {
  return text === '0' ? 0 : parseSecondsAsMs(text);
}

async function run(
  dir: string,
  name: string,
  action: string,
  words: string[],
  options: IndexFlags,
  command: Command,
): Promise<void> {
  const paths = words.flatMap((word) => word.split(','));
  if (action !== 'create' && Object.keys(options).length > 0)
    command.error('--unique and --expire-after go with create only');
  if (action === 'list') {
    if (paths.length > 0) command.error('list takes no paths');
    return readStore(command, dir, (db) => printRows(command, existingCollection(db, name).indexes()));
  }
  if (paths.length === 0) command.error(`${action} needs a path`);
  const index = await writeStore(dir, storeOptions(command), (db) => {
    const collection = existingCollection(db, name);
    if (action === 'create')
      return collection.createIndex(paths, { unique: options.unique, expireAfterMs: options.expireAfter });
    if (collection.dropIndex(paths.length === 1 ? paths[0] : paths)) return paths.join(',');
    throw new DaybookError('NOT_FOUND', `${toJson(name)} has no index on ${toJson(paths)}.`, { collection: name });
  });
  if (action === 'create') printValue(command, { created: index }, () => [`Created the index ${index}.`]);
  else printValue(command, { dropped: index }, () => [`Dropped the index ${index}.`]);
}
