import type { Command } from 'commander';
import { readStore } from '../open-store';
import { printRows } from '../results';

export function addCollections(program: Command): void {
  program
    .command('collections')
    .description('list the collections and their sizes')
    .argument('<dir>', "the store's folder")
    .action(async (dir: string, _options: unknown, command: Command) => {
      const { collections } = await readStore(command, dir, (db) => db.stats());
      await printRows(
        command,
        collections.map(({ name, documents }) => ({ name, documents })),
      );
    });
}
