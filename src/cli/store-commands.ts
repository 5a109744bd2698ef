// Each subcommand is required when it is needed, so that `get` does not pay for the others.
/* eslint-disable @typescript-eslint/no-require-imports */
import type { CliCommand } from './cli-command';

export type LoadCommand = () => (program: CliCommand) => void;

/** The subcommands that need nothing but their context, and so also work in `runCommand`. In the order of the help. */
export const STORE_COMMANDS = new Map<string, LoadCommand>([
  ['collections', () => (require('./commands/collections') as typeof import('./commands/collections')).addCollections],
  ['get', () => (require('./commands/get') as typeof import('./commands/get')).addGet],
  ['find', () => (require('./commands/find') as typeof import('./commands/find')).addFind],
  ['count', () => (require('./commands/count') as typeof import('./commands/count')).addCount],
  ['put', () => (require('./commands/put') as typeof import('./commands/put')).addPut],
  ['update', () => (require('./commands/update') as typeof import('./commands/update')).addUpdate],
  ['remove', () => (require('./commands/remove') as typeof import('./commands/remove')).addRemove],
  ['kv', () => (require('./commands/kv') as typeof import('./commands/kv')).addKv],
  ['index', () => (require('./commands/index') as typeof import('./commands/index')).addIndex],
  ['undo', () => (require('./commands/undo') as typeof import('./commands/undo')).addUndo],
  ['compact', () => (require('./commands/compact') as typeof import('./commands/compact')).addCompact],
  ['log', () => (require('./commands/log') as typeof import('./commands/log')).addLog],
  ['stats', () => (require('./commands/stats') as typeof import('./commands/stats')).addStats],
  ['health', () => (require('./commands/health') as typeof import('./commands/health')).addHealth],
  ['validate', () => (require('./commands/validate') as typeof import('./commands/validate')).addValidate],
  ['migrations', () => (require('./commands/migrations') as typeof import('./commands/migrations')).addMigrations],
]);
