import type { Command } from 'commander';
import { type CliCommand, contextOf } from '../cli-command';
import type { StoreAccess, WriteOptions } from '../context';
import { parseDocuments } from '../input';
import { describeFacts, dryRunOption, factsOf, printOutcome, printWarnings } from '../outcome';
import { writeLines } from '../output';
import { isForPerson, printRows } from '../results';

export function addPut(program: CliCommand): void {
  program
    .storeCommand('put')
    .description('insert documents, or replace those with the same _id; print the ids')
    .argument('<collection>', "the collection's name")
    .argument(
      '[documents]',
      `a JSON object, an array or JSON Lines${program.context.opensStores ? ' (default: standard input)' : ''}`,
    )
    .openingOption('--create', 'make the store if there is none')
    .addOption(dryRunOption())
    .storeAction(run);
}

async function run(
  store: StoreAccess,
  collection: string,
  text: string | undefined,
  options: WriteOptions,
  command: Command,
): Promise<void> {
  const context = contextOf(command);
  if (text === undefined && !context.hasPipedInput)
    command.error(`expected a document${context.opensStores ? ', as an argument or from a pipe' : ''}`);
  const documents =
    text === undefined || text === '-'
      ? parseDocuments(await context.readInput(), 'standard input')
      : parseDocuments(text, 'the argument');
  const outcome = await store.write({ type: 'put', collection, documents }, options);
  if (outcome.preview) return printOutcome(command, outcome, {}, []);

  printWarnings(command, outcome);
  // For a person the commit comes first, since a long list may be cut.
  if (isForPerson(command)) writeLines(context.stdout, describeFacts(outcome));
  const facts = isForPerson(command) ? {} : factsOf(outcome);
  await printRows(
    command,
    outcome.result.ids.map((_id) => ({ _id, ...facts })),
  );
}
