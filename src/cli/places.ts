// The arguments that name a store, a file or a folder: by a path, a `file:` URL or, for a store, a PostgreSQL URL.
import type { Command } from 'commander';
import { isDatabaseUrl } from '../arguments/database-url';
import { withoutUrl } from '../arguments/file-url';
import { DaybookError } from '../index';

const STORES = ['dir', 'from', 'to'];
const PLACES = [...STORES, 'path'];

/** The commands that need a store's folder, and how to do without. */
const THROUGH_A_FOLDER: Partial<Record<string, string>> = {
  log: 'A store in PostgreSQL keeps no history. To keep the past, run "daybookdb backup <url> <folder>" now and then.',
  undo: 'A store in PostgreSQL keeps no history. Read the earlier values from a backup, and put them back.',
  validate: 'Only your program has the schemas: call collection.validate() or runCommand(db, "validate") there.',
  rekey:
    'Stop the writers, run "daybookdb backup <url> <folder>", rekey that folder, and run "daybookdb restore <folder> <url>".',
  repair:
    'If an instance has the store open, do not stop it: call db.backup(folder) in it. With that backup or an earlier one, run "daybookdb restore <folder> <url>".',
};

/** Before the command runs, turns each `file:` URL into its path, and refuses a PostgreSQL URL where none fits. */
export function resolvePlaces(command: Command): void {
  let hasDatabase = false;
  for (const [i, argument] of command.registeredArguments.entries()) {
    const name = argument.name();
    if (STORES.includes(name) && isDatabaseUrl(command.processedArgs[i])) hasDatabase = true;
    else if (PLACES.includes(name)) command.processedArgs[i] = toPath(name, command.processedArgs[i]);
  }
  const out: unknown = command.getOptionValue('out');
  if (out !== undefined) command.setOptionValue('out', toPath('--out', out));

  const advice = hasDatabase && THROUGH_A_FOLDER[command.name()];
  if (advice) throw new DaybookError('INVALID_ARGUMENT', `${command.name()} needs a folder. ${advice}`);
  if (!hasDatabase && command.optsWithGlobals().name !== undefined)
    command.error('--name chooses a store in a database, and goes with a postgres:// URL');
}

/** Takes the password out of any PostgreSQL URL that a message repeats, as it does for an argument in the wrong place. */
export function hidePasswords(text: string): string {
  return text.replace(/postgres(?:ql)?:[\\/]\S*/gi, (url) =>
    url.replace(/^([^:]*:[^:@]*):.*@/, '$1@').replace(/(password=)[^&"']*/gi, '$1'),
  );
}

function toPath(name: string, place: unknown): unknown {
  if (!isDatabaseUrl(place)) return withoutUrl<unknown>(name, place);
  throw new DaybookError('INVALID_ARGUMENT', `"${name}" must be a file or folder, not a PostgreSQL URL.`, {
    path: name,
  });
}
