// The `index` subcommand, which creates, lists and drops a collection's indexes.
import { Argument, type Command } from 'commander';
import type { CliCommand } from '../cli-command';
import type { StoreAccess } from '../context';
import { parseSecondsAsMs } from '../input';
import type { Store } from '../../index';
import type { Preview } from '../../store/commands/command';
import { existingCollection } from '../../store/commands/lookup';
import { dryRunOption, printOutcome } from '../outcome';
import { printRows } from '../results';

const PREVIEW_LENGTH = 5;
const EARLIEST_DATE_MS = -8.64e15;

interface IndexFlags {
  unique?: boolean;
  expireAfter?: number;
  dryRun?: boolean;
}

export function addIndex(program: CliCommand): void {
  program
    .storeCommand('index')
    .description("list, create or drop a collection's indexes")
    .argument('<collection>', "the collection's name")
    .addArgument(new Argument('[action]', 'what to do').choices(['list', 'create', 'drop']).default('list'))
    .argument('[paths...]', "the index's paths, with spaces or commas between them")
    .option('--unique', 'for create: refuse two documents with the same value')
    .option(
      '--expire-after <seconds>',
      'for create: remove a document this long after the date at the path',
      parseDelay,
    )
    .addOption(dryRunOption())
    .storeAction(run);
}

function parseDelay(text: string): number {
  return text === '0' ? 0 : parseSecondsAsMs(text);
}

async function run(
  store: StoreAccess,
  name: string,
  action: string,
  words: string[],
  options: IndexFlags,
  command: Command,
): Promise<void> {
  const paths = words.flatMap((word) => word.split(','));
  if (action !== 'create' && ('unique' in options || 'expireAfter' in options))
    command.error('--unique and --expire-after go with create only');
  if (action === 'list') {
    if (paths.length > 0) command.error('list takes no paths');
    if (options.dryRun) command.error('--dry-run goes with create and drop only');
    return store.read((db) => printRows(command, existingCollection(db, name).indexes()));
  }
  if (paths.length === 0) command.error(`${action} needs a path`);
  const { dryRun, unique, expireAfter: expireAfterMs } = options;
  if (action === 'create') {
    const outcome = await store.write(
      { type: 'createIndex', collection: name, paths, unique, expireAfterMs },
      { dryRun },
    );
    if (dryRun && expireAfterMs !== undefined)
      outcome.preview = await store.read((db) => previewExpiry(db, name, paths[0], expireAfterMs));
    printOutcome(command, outcome, outcome.result, [`Created the index ${outcome.result.created}.`]);
  } else {
    const outcome = await store.write({ type: 'dropIndex', collection: name, paths }, { dryRun });
    printOutcome(command, outcome, outcome.result, [`Dropped the index ${outcome.result.dropped}.`]);
  }
}

/** The index's own commit removes nothing, but the documents that are already too old are gone from then on. */
function previewExpiry(db: Store, collection: string, path: string, expireAfterMs: number): Preview {
  const { plain } = db.collection(collection);
  const tooOld = { [path]: { $lte: new Date(Math.max(db.core.now() - expireAfterMs, EARLIEST_DATE_MS)) } };
  const first = plain
    .find(tooOld, { limit: PREVIEW_LENGTH })
    .map((before) => ({ type: 'remove' as const, collection, id: before._id, before, after: undefined }));
  return { changed: plain.count(tooOld), first };
}
