import { Argument, type Command } from 'commander';
import { DaybookError, type Store } from '../../index';
import { parseSecondsAsMs, readInput } from '../input';
import { parseJson, toJson } from '../json';
import { readStore, storeOptions, writeStore } from '../open-store';
import { printRows, printValue } from '../results';
import { formatCount } from '../text';

interface KvFlags {
  ttl?: number;
  create?: boolean;
  all?: boolean;
}

const ACTION_OF_OPTION = { ttl: 'set', create: 'set', all: 'remove' };

export function addKv(program: Command): void {
  program
    .command('kv')
    .description('list, get, set or remove keys and values')
    .argument('<dir>', "the store's folder")
    .addArgument(new Argument('[action]', 'what to do').choices(['list', 'get', 'set', 'remove']).default('list'))
    .argument('[key]', 'the key; for list, a prefix')
    .argument('[value]', `for set: JSON, such as 5 or '"text"', or - for standard input`)
    .option('--ttl <seconds>', 'for set: let the key expire', parseSecondsAsMs)
    .option('--create', 'for set: make the store if there is none')
    .option('--all', 'for remove: every key')
    .action(run);
}

async function run(
  dir: string,
  action: string,
  key: string | undefined,
  text: string | undefined,
  options: KvFlags,
  command: Command,
): Promise<void> {
  for (const [option, owner] of Object.entries(ACTION_OF_OPTION))
    if (option in options && action !== owner) command.error(`--${option} goes with ${owner} only`);
  if (text !== undefined && action !== 'set') command.error(`${action} takes no value`);

  if (action === 'list') return readStore(command, dir, (db) => printRows(command, entries(db, key)));
  if (action === 'remove') return remove(command, dir, key, options);
  if (key === undefined) command.error(`${action} needs a key`);
  if (action === 'get')
    return readStore(command, dir, (db) => printValue(command, db.kv.get<unknown>(existingKey(db, key))));
  if (text === undefined) command.error('set needs a value');
  const value = parseJson(text === '-' ? await readInput() : text, `the value (write a string as '"text"')`);
  await writeStore(dir, { ...storeOptions(command), create: options.create }, (db) =>
    db.kv.set(key, value, { ttlMs: options.ttl }),
  );
  printValue(command, { key }, () => [`Set ${toJson(key)}.`]);
}

async function remove(command: Command, dir: string, key: string | undefined, { all }: KvFlags): Promise<void> {
  if (key === undefined && !all) command.error('expected a key; removing everything needs --all');
  if (key !== undefined && all) command.error('--all cannot go with a key');
  const removed = await writeStore(dir, storeOptions(command), (db) => {
    return key === undefined ? db.kv.clear() : Number(db.kv.delete(existingKey(db, key)));
  });
  printValue(command, { removed }, () => [`Removed ${formatCount(removed)}.`]);
}

function* entries(db: Store, prefix?: string): Generator<object> {
  for (const key of db.kv.keys(prefix)) {
    const value = db.kv.get<unknown>(key);
    // The key may have gone while a slow reader held up the output.
    if (value !== undefined) yield { key, value };
  }
}

function existingKey(db: Store, key: string): string {
  if (db.kv.has(key)) return key;
  throw new DaybookError('NOT_FOUND', `kv has no key ${toJson(key)}.`, { id: key });
}
