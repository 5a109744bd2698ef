import { checkArgument, checkName, checkOptions, is, refuseAsync, refusePromise } from '../arguments/checks';
import { DaybookError, quote } from '../errors';
import type { Engine } from './engine/engine';
import type { Store } from './store';
import type { NotPromise } from './types';

/** A change to stored data that is to happen once. Its name is what the store remembers. */
export interface Migration {
  name: string;
  up(db: Store): NotPromise;
}

/** @internal */
export function checkMigrations(migrations: readonly Migration[]): void {
  const names = new Set<string>();
  for (const migration of migrations) {
    checkArgument('migrations', migration, is.object);
    checkOptions('A migration', migration, { name: is.string, up: is.function });
    const { name, up } = migration as { name: unknown; up: unknown };
    checkArgument('up', up, is.function);
    refuseAsync(up, 'A migration', 'ASYNC_TRANSACTION');
    if (names.has(checkName("A migration's name", name))) {
      throw new DaybookError(
        'INVALID_ARGUMENT',
        `Two migrations are named ${quote(migration.name)}. Rename the later one.`,
        { path: 'migrations' },
      );
    }
    names.add(migration.name);
  }
}

/** @internal */
export function migrate(engine: Engine, store: Store, migrations: readonly Migration[]): void {
  for (const migration of migrations) {
    // The first check saves a shared store from taking the lock. The second, under the lock, decides.
    if (engine.state.migrations.has(migration.name)) continue;
    engine.write(() => {
      if (engine.state.migrations.has(migration.name)) return;
      refusePromise(migration.up(store), 'A migration', 'ASYNC_TRANSACTION');
      engine.apply(['migration', migration.name]);
    });
  }
}
