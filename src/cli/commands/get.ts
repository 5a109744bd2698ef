import type { Command } from 'commander';
import type { Id } from '../../index';
import type { CliCommand } from '../cli-command';
import type { StoreAccess } from '../context';
import { parseIds } from '../input';
import { existingId } from '../../store/commands/lookup';
import { printValue } from '../results';

export function addGet(program: CliCommand): void {
  program
    .storeCommand('get')
    .description('print one document')
    .argument('<collection>', "the collection's name")
    .argument('<id>', `1 is the number or else the string, '"1"' the string`, parseIds)
    .storeAction((store: StoreAccess, name: string, ids: Id[], _options: unknown, command: Command) =>
      store.read((db) => printValue(command, db.collection(name).plain.get(existingId(db, name, ids)))),
    );
}
