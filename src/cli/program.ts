// The `daybookdb` command. Each subcommand is a file in `commands/`.
import { Command } from 'commander';
import { addBackup } from './commands/backup';
import { addCollections } from './commands/collections';
import { addCompact } from './commands/compact';
import { addCount } from './commands/count';
import { addEdit } from './commands/edit';
import { addExport } from './commands/export';
import { addFind } from './commands/find';
import { addGet } from './commands/get';
import { addImport } from './commands/import';
import { addIndex } from './commands/index';
import { addKv } from './commands/kv';
import { addLog } from './commands/log';
import { addPut } from './commands/put';
import { addRekey } from './commands/rekey';
import { addRemove } from './commands/remove';
import { addRepair } from './commands/repair';
import { addRestore } from './commands/restore';
import { addServe } from './commands/serve';
import { addStats } from './commands/stats';
import { addUpdate } from './commands/update';
import { addVerify } from './commands/verify';
import { fitHelp } from './help';

const COMMANDS = [
  addCollections,
  addGet,
  addFind,
  addCount,
  addPut,
  addUpdate,
  addRemove,
  addKv,
  addIndex,
  addEdit,
  addImport,
  addExport,
  addServe,
  addCompact,
  addStats,
  addLog,
  addBackup,
  addRestore,
  addVerify,
  addRepair,
  addRekey,
];

/** The whole command line. Parsing throws instead of exiting, so that every failure is reported in one place. */
export function createProgram(): Command {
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
  for (const add of COMMANDS) add(program);
  return program;
}
