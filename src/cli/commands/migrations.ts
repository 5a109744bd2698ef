import { Argument, type Command } from 'commander';
import type { CliCommand } from '../cli-command';
import type { StoreAccess } from '../context';
import { toJson } from '../json';
import { printOutcome } from '../outcome';
import { printRows } from '../results';

export function addMigrations(program: CliCommand): void {
  program
    .storeCommand('migrations')
    .description('list the migrations that have run, or mark some as run')
    .addArgument(new Argument('[action]', 'what to do').choices(['list', 'mark']).default('list'))
    .argument('[names...]', 'for mark: migrations that must never run on this store; it cannot be undone')
    .storeAction(run);
}

async function run(
  store: StoreAccess,
  action: string,
  names: string[],
  _options: unknown,
  command: Command,
): Promise<void> {
  if (action === 'list') {
    if (names.length > 0) command.error('list takes no names');
    return store.read((db) =>
      printRows(
        command,
        db.migrations().map((name) => ({ name })),
      ),
    );
  }
  if (names.length === 0) command.error('mark needs a name');
  const outcome = await store.write({ type: 'markMigrations', names });
  const { marked } = outcome.result;
  const lines = names.map((name) =>
    marked.includes(name) ? `Marked ${toJson(name)} as run.` : `${toJson(name)} has already run.`,
  );
  printOutcome(command, outcome, { marked }, lines);
}
