import type { Command } from 'commander';
import type { CliCommand } from '../cli-command';
import type { StoreAccess } from '../context';
import { printRows } from '../results';

export function addCollections(program: CliCommand): void {
  program
    .storeCommand('collections')
    .description('list the collections and their sizes')
    .storeAction(async (store: StoreAccess, _options: unknown, command: Command) => {
      const { collections } = await store.read((db) => db.stats());
      await printRows(
        command,
        collections.map(({ name, documents }) => ({ name, documents })),
      );
    });
}
