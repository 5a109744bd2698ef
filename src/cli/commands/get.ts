import type { Command } from 'commander';
import type { Id } from '../../index';
import { parseIds } from '../input';
import { existingId } from '../lookup';
import { readStore } from '../open-store';
import { printValue } from '../results';

export function addGet(program: Command): void {
  program
    .command('get')
    .description('print one document')
    .argument('<dir>', "the store's folder")
    .argument('<collection>', "the collection's name")
    .argument('<id>', `1 is the number or else the string, '"1"' the string`, parseIds)
    .action((dir: string, name: string, ids: Id[], _options: unknown, command: Command) =>
      readStore(command, dir, (db) => printValue(command, db.collection(name).get(existingId(db, name, ids)))),
    );
}
