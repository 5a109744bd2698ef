import type { Command } from 'commander';
import type { Target } from '../../store/commands/command';
import type { CliCommand } from '../cli-command';
import type { StoreAccess } from '../context';
import { hasNoCondition, parseTarget } from '../input';
import { dryRunOption, printOutcome } from '../outcome';
import { formatCount } from '../text';

interface RemoveFlags {
  all?: boolean;
  dryRun?: boolean;
}

export function addRemove(program: CliCommand): void {
  program
    .storeCommand('remove')
    .description('remove one document, or all that match a filter')
    .argument('<collection>', "the collection's name")
    .argument('[id-or-filter]', 'an id as for get, or a filter as for find', parseTarget)
    .option('--all', 'remove every document; the collection and its indexes stay')
    .addOption(dryRunOption())
    .storeAction(run);
}

async function run(
  store: StoreAccess,
  collection: string,
  given: Target | undefined,
  { all, dryRun }: RemoveFlags,
  command: Command,
): Promise<void> {
  const target = given ?? {};
  if (hasNoCondition(target) && !all)
    command.error('expected an id or a filter with a condition; removing everything needs --all');
  if (!hasNoCondition(target) && all) command.error('--all cannot go with an id or a filter');
  const outcome = await store.write({ type: 'remove', collection, target }, { dryRun });
  printOutcome(command, outcome, outcome.result, [`Removed ${formatCount(outcome.result.removed)}.`]);
}
