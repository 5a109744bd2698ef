import type { Command } from 'commander';
import type { CliCommand } from '../cli-command';
import type { StoreAccess } from '../context';
import { EXPLAIN_HELP, printExplanation } from '../explain';
import { parseFilter } from '../input';
import { existingCollection } from '../../store/commands/lookup';
import { printValue } from '../results';

export function addCount(program: CliCommand): void {
  program
    .storeCommand('count')
    .description('print how many documents match a filter')
    .argument('<collection>', "the collection's name")
    .argument('[filter]', 'JSON, as for find')
    .option('--explain', EXPLAIN_HELP)
    .storeAction(
      async (
        store: StoreAccess,
        name: string,
        text: string | undefined,
        { explain }: { explain?: boolean },
        command: Command,
      ) => {
        const filter = parseFilter(text);
        await store.read((db) => {
          const collection = existingCollection(db, name);
          if (explain) printExplanation(command, collection.explain(filter));
          else printValue(command, collection.count(filter));
        });
      },
    );
}
