import { Argument, type Command } from 'commander';
import type { Store } from '../../index';
import { existingKey } from '../../store/commands/lookup';
import { type CliCommand, contextOf } from '../cli-command';
import type { StoreAccess } from '../context';
import { parseSecondsAsMs } from '../input';
import { parseJson, toJson } from '../json';
import { dryRunOption, printOutcome } from '../outcome';
import { printRows, printValue } from '../results';
import { formatCount } from '../text';

interface KvFlags {
  ttl?: number;
  create?: boolean;
  all?: boolean;
  dryRun?: boolean;
}

const ACTION_OF_OPTION = { ttl: 'set', create: 'set', all: 'remove' };

export function addKv(program: CliCommand): void {
  program
    .storeCommand('kv')
    .description('list, get, set or remove keys and values')
    .addArgument(new Argument('[action]', 'what to do').choices(['list', 'get', 'set', 'remove']).default('list'))
    .argument('[key]', 'the key; for list, a prefix')
    .argument(
      '[value]',
      `for set: JSON, such as 5 or '"text"'${program.context.opensStores ? ', or - for standard input' : ''}`,
    )
    .option('--ttl <seconds>', 'for set: let the key expire', parseSecondsAsMs)
    .openingOption('--create', 'for set: make the store if there is none')
    .option('--all', 'for remove: every key')
    .addOption(dryRunOption())
    .storeAction(run);
}

async function run(
  store: StoreAccess,
  action: string,
  key: string | undefined,
  text: string | undefined,
  options: KvFlags,
  command: Command,
): Promise<void> {
  for (const [option, owner] of Object.entries(ACTION_OF_OPTION))
    if (option in options && action !== owner) command.error(`--${option} goes with ${owner} only`);
  if (text !== undefined && action !== 'set') command.error(`${action} takes no value`);
  if (options.dryRun && action !== 'set' && action !== 'remove')
    command.error('--dry-run goes with set and remove only');

  if (action === 'list') return store.read((db) => printRows(command, entries(db, key)));
  if (action === 'remove') return remove(command, store, key, options);
  if (key === undefined) command.error(`${action} needs a key`);
  if (action === 'get') return store.read((db) => printValue(command, db.kv.get<unknown>(existingKey(db, key))));
  if (text === undefined) command.error('set needs a value');
  const value = parseJson(
    text === '-' ? await contextOf(command).readInput() : text,
    `the value (write a string as '"text"')`,
  );
  const outcome = await store.write({ type: 'setKey', key, value, ttlMs: options.ttl }, options);
  printOutcome(command, outcome, { key }, [`Set ${toJson(key)}.`]);
}

async function remove(
  command: Command,
  store: StoreAccess,
  key: string | undefined,
  { all, dryRun }: KvFlags,
): Promise<void> {
  if (key === undefined && !all) command.error('expected a key; removing everything needs --all');
  if (key !== undefined && all) command.error('--all cannot go with a key');
  const outcome = await store.write(key === undefined ? { type: 'clearKeys' } : { type: 'removeKey', key }, { dryRun });
  printOutcome(command, outcome, outcome.result, [`Removed ${formatCount(outcome.result.removed)}.`]);
}

function* entries(db: Store, prefix?: string): Generator<object> {
  for (const key of db.kv.keys(prefix)) {
    const value = db.kv.get<unknown>(key);
    const expiresAt = db.core.expiryOf(key);
    // The key may have gone while a slow reader held up the output.
    if (value !== undefined) yield { key, value, ...(expiresAt && { expiresAt }) };
  }
}
