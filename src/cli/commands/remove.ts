import type { Command } from 'commander';
import { isRecord, type PlainFields } from '../../document/value';
import type { Id } from '../../index';
import { parseTarget } from '../input';
import { existingCollection, existingId } from '../lookup';
import { storeOptions, writeStore } from '../open-store';
import { printValue } from '../results';
import { formatCount } from '../text';

export function addRemove(program: Command): void {
  program
    .command('remove')
    .description('remove one document, or all that match a filter')
    .argument('<dir>', "the store's folder")
    .argument('<collection>', "the collection's name")
    .argument('[id-or-filter]', 'an id as for get, or a filter as for find', parseTarget)
    .option('--all', 'remove every document; the collection and its indexes stay')
    .action(
      async (
        dir: string,
        name: string,
        given: Id[] | PlainFields | undefined,
        { all }: { all?: boolean },
        command: Command,
      ) => {
        const target = given ?? {};
        if (hasNoCondition(target) && !all)
          command.error('expected an id or a filter with a condition; removing everything needs --all');
        if (!hasNoCondition(target) && all) command.error('--all cannot go with an id or a filter');
        const removed = await writeStore(dir, storeOptions(command), (db) => {
          const filter: PlainFields = Array.isArray(target) ? { _id: existingId(db, name, target) } : target;
          return existingCollection(db, name).removeMany(filter);
        });
        printValue(command, { removed }, () => [`Removed ${formatCount(removed)}.`]);
      },
    );
}

function hasNoCondition(filter: unknown): boolean {
  if (!isRecord(filter)) return false;
  return Object.entries(filter).every(
    ([key, parts]) =>
      Array.isArray(parts) &&
      (key === '$and' ? parts.every(hasNoCondition) : key === '$or' && parts.some(hasNoCondition)),
  );
}
