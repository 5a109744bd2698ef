import type { Command } from 'commander';
import type { Target } from '../../store/commands/command';
import { existingCollection } from '../../store/commands/lookup';
import { type CliCommand, contextOf } from '../cli-command';
import type { StoreAccess } from '../context';
import { hasNoCondition, parseObject, parseTarget } from '../input';
import { toJson } from '../json';
import { dryRunOption, printOutcome } from '../outcome';
import { formatCount } from '../text';

interface UpdateFlags {
  all?: boolean;
  dryRun?: boolean;
}

export function addUpdate(program: CliCommand): void {
  program
    .storeCommand('update')
    .description('change one document, or all that match a filter')
    .argument('<collection>', "the collection's name")
    .argument('<id-or-filter>', 'an id as for get, or a filter as for find', parseTarget)
    .argument('<change>', `JSON: fields to merge, or operators such as '{"$inc":{"age":1}}'`)
    .option('--all', 'with the filter {}: change every document, without being asked')
    .addOption(dryRunOption())
    .storeAction(run);
}

async function run(
  store: StoreAccess,
  collection: string,
  target: Target,
  text: string,
  { all, dryRun }: UpdateFlags,
  command: Command,
): Promise<void> {
  const change = parseObject(text, 'the change');
  const question = async (): Promise<string> => {
    const count = await store.read((db) => existingCollection(db, collection).count());
    return `This changes every document in ${toJson(collection)} (${formatCount(count)}). Go on?`;
  };
  if (hasNoCondition(target) && !all && !dryRun && !(await contextOf(command).allowsAll(question)))
    command.error('nothing was changed; changing everything needs a yes, or --all');
  const outcome = await store.write({ type: 'update', collection, target, change }, { dryRun });
  printOutcome(command, outcome, outcome.result, [`Updated ${formatCount(outcome.result.matched)}.`]);
}
