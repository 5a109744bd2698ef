import { checkName } from '../arguments/checks';
import type { Engine } from './engine/engine';

/** Records names as run, and returns those that were new. */
export function markMigrations(engine: Engine, names: readonly string[]): string[] {
  for (const name of names) checkName("A migration's name", name);
  return engine.write(() => {
    const added = [...new Set(names)].filter((name) => !engine.state.migrations.has(name));
    for (const name of added) engine.apply(['migration', name]);
    return added;
  });
}
