// Each subcommand is required when it is needed, so that `get` does not pay for the importer or the server.
/* eslint-disable @typescript-eslint/no-require-imports */
import type { Command } from 'commander';

type AddCommand = (program: Command) => void;

/** By name, in the order of the help. */
export const SUBCOMMANDS = new Map<string, () => AddCommand>([
  ['collections', () => (require('./commands/collections') as typeof import('./commands/collections')).addCollections],
  ['get', () => (require('./commands/get') as typeof import('./commands/get')).addGet],
  ['find', () => (require('./commands/find') as typeof import('./commands/find')).addFind],
  ['count', () => (require('./commands/count') as typeof import('./commands/count')).addCount],
  ['put', () => (require('./commands/put') as typeof import('./commands/put')).addPut],
  ['update', () => (require('./commands/update') as typeof import('./commands/update')).addUpdate],
  ['remove', () => (require('./commands/remove') as typeof import('./commands/remove')).addRemove],
  ['kv', () => (require('./commands/kv') as typeof import('./commands/kv')).addKv],
  ['index', () => (require('./commands/index') as typeof import('./commands/index')).addIndex],
  ['edit', () => (require('./commands/edit') as typeof import('./commands/edit')).addEdit],
  ['import', () => (require('./commands/import') as typeof import('./commands/import')).addImport],
  ['export', () => (require('./commands/export') as typeof import('./commands/export')).addExport],
  ['serve', () => (require('./commands/serve') as typeof import('./commands/serve')).addServe],
  ['compact', () => (require('./commands/compact') as typeof import('./commands/compact')).addCompact],
  ['stats', () => (require('./commands/stats') as typeof import('./commands/stats')).addStats],
  ['log', () => (require('./commands/log') as typeof import('./commands/log')).addLog],
  ['backup', () => (require('./commands/backup') as typeof import('./commands/backup')).addBackup],
  ['restore', () => (require('./commands/restore') as typeof import('./commands/restore')).addRestore],
  ['verify', () => (require('./commands/verify') as typeof import('./commands/verify')).addVerify],
  ['repair', () => (require('./commands/repair') as typeof import('./commands/repair')).addRepair],
  ['rekey', () => (require('./commands/rekey') as typeof import('./commands/rekey')).addRekey],
]);
