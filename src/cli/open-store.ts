import { open, type Store } from '../index';
import { printWarning } from './output';

/** What every command passes to the library: its warnings become plain lines on standard error. */
export const STORE_OPTIONS = {
  logger: { debug: (): void => undefined, warn: printWarning, error: printWarning },
};

/** Runs `use` on a store that exists, and closes it whatever happens. */
export async function withStore<T>(dir: string, use: (db: Store) => T | Promise<T>): Promise<T> {
  const db = await open(dir, { ...STORE_OPTIONS, create: false });
  try {
    return await use(db);
  } finally {
    await db.close();
  }
}
