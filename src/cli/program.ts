// The `daybookdb` command. Each subcommand is a file in `commands/`.
import { Command } from 'commander';
import { fitHelp } from './help';
import { SUBCOMMANDS } from './subcommands';

/**
 * The command line. If `args` name a subcommand, no other is loaded. Parsing throws instead of exiting, so that every
 * failure is reported in one place.
 */
export function createProgram(args: string[] = []): Command {
  // A plain require, which bundlers follow; an import would pull the file into the build.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { version } = require('../../package.json') as { version: string };
  const program = new Command('daybookdb')
    .description('Read, edit and maintain a daybookdb store.')
    .version(version, '-V, --version', 'print the version')
    .option('--json', 'print results and errors as JSON')
    .option('--key-file <file>', "a file with the store's key, in place of DAYBOOKDB_KEY")
    .option('--name <name>', 'with a postgres:// URL for <dir>: which store (default: "default")')
    .helpOption('-h, --help', 'print help')
    .helpCommand('help [command]', 'print help for a command')
    .addHelpText(
      'after',
      '\nA store, <dir>, is a folder or a postgres:// URL.\nExit codes: 0 success, 1 failure, 2 wrong usage.',
    )
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ writeErr: () => undefined })
    .exitOverride();
  fitHelp(program);
  // Commands inherit the settings above as they are added.
  const named = SUBCOMMANDS.get(afterGlobalOptions(program, args));
  for (const load of named ? [named] : SUBCOMMANDS.values()) load()(program);
  return program;
}

/** The first argument that is neither one of the program's own options nor the value of one. */
function afterGlobalOptions(program: Command, args: string[]): string {
  for (let i = 0; i < args.length; i++) {
    const option = program.options.find(({ long }) => long === args[i].split('=')[0]);
    if (!option) return args[i];
    if (option.required && args[i] === option.long) i++;
  }
  return '';
}
