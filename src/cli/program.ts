// The `daybookdb` command. Each subcommand is a file in `commands/`.
import { type CliCommand, createRoot } from './cli-command';
import { fitHelp } from './help';
import { SHELL } from './shell';
import { SUBCOMMANDS } from './subcommands';

/** The command line. If `args` name a subcommand, no other is loaded. */
export function createProgram(args: string[] = []): CliCommand {
  // A plain require, which bundlers follow; an import would pull the file into the build.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { version } = require('../../package.json') as { version: string };
  const program = createRoot('daybookdb', SHELL)
    .description('Read, edit and maintain a daybookdb store.')
    .version(version, '-V, --version', 'print the version')
    .option('--key-file <file>', "a file with the store's key, in place of DAYBOOKDB_KEY")
    .option('--name <name>', 'with a postgres:// URL for <dir>: which store (default: "default")')
    .addHelpText(
      'after',
      '\nA store, <dir>, is a folder or a postgres:// URL.\nExit codes: 0 success, 1 failure, 2 wrong usage.',
    );
  fitHelp(program);
  // Commands inherit the settings above as they are added.
  const named = SUBCOMMANDS.get(program.firstOperand(args));
  for (const load of named ? [named] : SUBCOMMANDS.values()) load()(program);
  return program;
}
