import type { Command } from 'commander';
import { ANY_MIGRATION } from '../arguments/any-migration';
import { isDatabaseUrl } from '../arguments/database-url';
import { type Logger, open, type OpenOptions, type Store } from '../index';
import { type EncryptionKey, readKey } from './key';
import { printWarning } from './output';

const LOCK_TIMEOUT_MS = 3000;

/** The key from `--key-file` or `DAYBOOKDB_KEY`, if there is one. Call it once: the file may be a pipe. */
export function keyOptions(command: Command): { encryptionKey?: EncryptionKey } {
  const encryptionKey = readKey(command.optsWithGlobals<{ keyFile?: string }>().keyFile, 'DAYBOOKDB_KEY');
  return encryptionKey === undefined ? {} : { encryptionKey };
}

export interface StoreOptions {
  logger: Required<Omit<Logger, 'debug'>>;
  encryptionKey?: EncryptionKey;
  /** Only along with a database's URL. */
  name?: string;
}

/** The key, the name, and a logger that turns the library's warnings into plain lines on standard error. */
export function storeOptions(command: Command): StoreOptions {
  const { name } = command.optsWithGlobals<{ name?: string }>();
  return {
    logger: { warn: printWarning, error: printWarning },
    ...keyOptions(command),
    ...(name !== undefined && { name }),
  };
}

/** Loaded only for a URL, so that other commands do not pay for it. */
export function databaseCalls(): Promise<typeof import('../postgres/maintenance')> {
  return import('../postgres/maintenance.js');
}

/** Opens a folder or a database. A writer is always shared, so that others stay welcome. */
export async function openStore(
  place: string,
  options: StoreOptions & Pick<OpenOptions, 'readOnly' | 'create' | 'lockTimeoutMs' | 'compaction' | 'commands'>,
): Promise<Store> {
  if (isDatabaseUrl(place)) return (await databaseCalls()).connectCommand(place, options);
  return open(
    place,
    options.readOnly
      ? options
      : { shared: true, lockTimeoutMs: LOCK_TIMEOUT_MS, migrations: ANY_MIGRATION, ...options },
  );
}

/** Runs `use` on a store opened for reading only, so its owner may keep running, and closes it whatever happens. */
export async function readStore<T>(command: Command, dir: string, use: (db: Store) => T | Promise<T>): Promise<T> {
  const db = await openStore(dir, { ...storeOptions(command), readOnly: true });
  try {
    return await use(db);
  } finally {
    await db.close();
  }
}
