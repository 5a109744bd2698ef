import type { Command } from 'commander';
import { parseFilter } from '../input';
import { existingCollection } from '../lookup';
import { readStore } from '../open-store';
import { printValue } from '../results';

export function addCount(program: Command): void {
  program
    .command('count')
    .description('print how many documents match a filter')
    .argument('<dir>', "the store's folder")
    .argument('<collection>', "the collection's name")
    .argument('[filter]', 'JSON, as for find')
    .action(async (dir: string, name: string, text: string | undefined, _options: unknown, command: Command) => {
      const filter = parseFilter(text);
      printValue(command, await readStore(command, dir, (db) => existingCollection(db, name).count(filter)));
    });
}
