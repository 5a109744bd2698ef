import { type Command, InvalidArgumentError } from 'commander';
import type { CliCommand } from '../cli-command';
import type { StoreAccess } from '../context';
import { dryRunOption, printOutcome } from '../outcome';
import { formatCount } from '../text';

interface UndoFlags {
  force?: boolean;
  dryRun?: boolean;
}

export function addUndo(program: CliCommand): void {
  program
    .storeCommand('undo')
    .description('take back commits in a new one, and keep all others')
    .argument('<seq...>', "the commits' numbers, as log shows them", addSeq)
    .option('--force', 'put the earlier value back also where it has changed again since')
    .addOption(dryRunOption())
    .storeAction(async (store: StoreAccess, seqs: number[], { force, dryRun }: UndoFlags, command: Command) => {
      const outcome = await store.write({ type: 'undo', seqs, force }, { dryRun });
      const { changed } = outcome.result;
      printOutcome(command, outcome, { undone: seqs, changed }, [
        `Undid commit${seqs.length > 1 ? 's' : ''} ${seqs.join(', ')}. Documents and keys changed: ${formatCount(changed)}.`,
      ]);
    });
}

function addSeq(text: string, earlier: number[] = []): number[] {
  if (/^[1-9]\d*$/.test(text) && Number.isSafeInteger(Number(text))) return [...earlier, Number(text)];
  throw new InvalidArgumentError("Expected a commit's number, such as 12.");
}
