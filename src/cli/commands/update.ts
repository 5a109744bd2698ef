import type { Command } from 'commander';
import type { PlainFields } from '../../document/value';
import type { Id } from '../../index';
import { parseObject, parseTarget } from '../input';
import { existingCollection, existingId } from '../lookup';
import { storeOptions, writeStore } from '../open-store';
import { printValue } from '../results';
import { formatCount } from '../text';

export function addUpdate(program: Command): void {
  program
    .command('update')
    .description('change one document, or all that match a filter')
    .argument('<dir>', "the store's folder")
    .argument('<collection>', "the collection's name")
    .argument('<id-or-filter>', 'an id as for get, or a filter as for find', parseTarget)
    .argument('<change>', `JSON: fields to merge, or operators such as '{"$inc":{"age":1}}'`)
    .action(
      async (
        dir: string,
        name: string,
        target: Id[] | PlainFields,
        text: string,
        _options: unknown,
        command: Command,
      ) => {
        const change = parseObject(text, 'the change');
        const matched = await writeStore(dir, storeOptions(command), (db) => {
          const filter: PlainFields = Array.isArray(target) ? { _id: existingId(db, name, target) } : target;
          return existingCollection(db, name).updateMany(filter, change);
        });
        printValue(command, { matched }, () => [`Updated ${formatCount(matched)}.`]);
      },
    );
}
