import { ANY_MIGRATION } from '../arguments/any-migration';
import { checkArgument, checkName, checkOptions, is, refuseAsync, refusePromise } from '../arguments/checks';
import { DaybookError, quote } from '../errors';
import type { Engine } from './engine/engine';
import type { Store } from './store';
import type { NotPromise } from './types';
import { BREAKING, breakingNames, watchMigrations } from './unknown-migrations';

/** A change to stored data that is to happen once. Its name is what the store remembers. */
export interface Migration {
  name: string;
  up(db: Store): NotPromise;
  /** Once it has run, older versions of the program, whose list lacks it, get `OUTDATED` from every write. */
  breaking?: boolean;
}

/** @internal */
export function checkMigrations(migrations: readonly Migration[]): void {
  const names = new Set<string>();
  for (const migration of migrations) {
    checkArgument('migrations', migration, is.object);
    checkOptions('A migration', migration, { name: is.string, up: is.function, breaking: is.boolean });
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

/** @internal From here on, a handle that writes warns of migrations that its list lacks, and obeys the breaking ones. */
export function guardAgainstUnknown(engine: Engine, migrations: readonly Migration[]): void {
  if (engine.log.isReadOnly || migrations === ANY_MIGRATION) return;
  const known = migrations.map(({ name }) => name);
  watchMigrations(engine, known);
}

/** @internal */
export function migrate(engine: Engine, store: Store, migrations: readonly Migration[]): void {
  for (const migration of migrations) {
    const { name, breaking = false } = migration;
    const mustRun = (): boolean => !engine.state.migrations.has(name);
    // It may have been marked as run, or have run before it was declared breaking.
    const mustList = (): boolean => breaking && engine.takesWrites && !breakingNames(engine.state).includes(name);
    // The first check saves a shared store from taking the lock. The second, under the lock, decides.
    if (!mustRun() && !mustList()) continue;
    engine.write(() => {
      if (mustRun()) {
        refusePromise(migration.up(store), 'A migration', 'ASYNC_TRANSACTION');
        engine.apply(['migration', name]);
      }
      if (mustList()) engine.apply(['setting', BREAKING, [...breakingNames(engine.state), name]]);
    });
  }
}
