import type { Command } from 'commander';
import { type Logger, open, type Store } from '../index';
import { type EncryptionKey, readKey } from './key';
import { printWarning } from './output';

export const LOCK_TIMEOUT_MS = 3000;

/** The key from `--key-file` or `DAYBOOKDB_KEY`, if there is one. Call it once: the file may be a pipe. */
export function keyOptions(command: Command): { encryptionKey?: EncryptionKey } {
  const encryptionKey = readKey(command.optsWithGlobals<{ keyFile?: string }>().keyFile, 'DAYBOOKDB_KEY');
  return encryptionKey === undefined ? {} : { encryptionKey };
}

/** The key, and a logger that turns the library's warnings into plain lines on standard error. */
export function storeOptions(command: Command): { logger: Logger; encryptionKey?: EncryptionKey } {
  return { logger: { warn: printWarning, error: printWarning }, ...keyOptions(command) };
}

/** Runs `use` on a store opened for reading only, so its owner may keep running, and closes it whatever happens. */
export async function readStore<T>(command: Command, dir: string, use: (db: Store) => T | Promise<T>): Promise<T> {
  const db = await open(dir, { ...storeOptions(command), readOnly: true });
  try {
    return await use(db);
  } finally {
    await db.close();
  }
}

/**
 * Runs `use` as one transaction, beside any other shared writers, and resolves once it is on the disk. `options` are
 * those of {@link storeOptions}. Throws `NOT_A_STORE` for an absent store unless `create` is set.
 */
export async function writeStore<T>(
  dir: string,
  options: ReturnType<typeof storeOptions> & { create?: boolean },
  use: (db: Store) => T,
): Promise<T> {
  const create = options.create ?? false;
  const db = await open(dir, { ...options, create, shared: true, lockTimeoutMs: LOCK_TIMEOUT_MS });
  try {
    const { result } = db.transaction(() => ({ result: use(db) }));
    await db.flush();
    return result;
  } finally {
    await db.close();
  }
}
