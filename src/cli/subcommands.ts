// Each subcommand is required when it is needed, so that `get` does not pay for the importer or the server.
/* eslint-disable @typescript-eslint/no-require-imports */
import { type LoadCommand, STORE_COMMANDS } from './store-commands';

/** All that a shell can run: by name, in the order of the help. Those listed here use files, an editor or the process. */
export const SUBCOMMANDS = new Map<string, LoadCommand>([
  ...STORE_COMMANDS,
  ['edit', () => (require('./commands/edit') as typeof import('./commands/edit')).addEdit],
  ['import', () => (require('./commands/import') as typeof import('./commands/import')).addImport],
  ['export', () => (require('./commands/export') as typeof import('./commands/export')).addExport],
  ['serve', () => (require('./commands/serve') as typeof import('./commands/serve')).addServe],
  ['backup', () => (require('./commands/backup') as typeof import('./commands/backup')).addBackup],
  ['restore', () => (require('./commands/restore') as typeof import('./commands/restore')).addRestore],
  ['verify', () => (require('./commands/verify') as typeof import('./commands/verify')).addVerify],
  ['repair', () => (require('./commands/repair') as typeof import('./commands/repair')).addRepair],
  ['rekey', () => (require('./commands/rekey') as typeof import('./commands/rekey')).addRekey],
]);
