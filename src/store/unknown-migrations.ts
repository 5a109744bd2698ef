// Notices that a newer version of the program has migrated the store, before this handle opened it or after.
import type { Value } from '../document/value';
import { quote } from '../errors';
import type { Engine } from './engine/engine';
import type { State } from './engine/state';

/** The setting that lists the breaking migrations that have run. */
export const BREAKING = 'breakingMigrations';
const NAMES_SHOWN = 3;

export function breakingNames(state: State): string[] {
  const names = state.settings.get(BREAKING);
  return Array.isArray(names) ? names.filter((name) => typeof name === 'string') : [];
}

/** Keeps a writing handle's problem, warning and veto in step with the store. `known` is its list of migrations. */
export function watchMigrations(engine: Engine, known: readonly string[]): void {
  const warned = new Set<string>();
  let seen: { names: State['migrations']; count: number; breaking: Value | undefined } | undefined;

  const look = (when: (warn: () => void) => void): void => {
    const { migrations: names, settings } = engine.state;
    const breaking = settings.get(BREAKING);
    if (seen?.names === names && seen.count === names.size && seen.breaking === breaking) return;
    seen = { names, count: names.size, breaking };
    const unknown = unknownAmong([...names.keys()], known);
    const message = report(engine, unknown);
    if (message === undefined || unknown.every((name) => warned.has(name))) return;
    for (const name of unknown) warned.add(name);
    when(() => engine.logger.warn('UNKNOWN_MIGRATION', message));
  };
  look((warn) => warn());
  // A logger may use the store, which is in mid-change when a commit arrives.
  engine.onAdvance(() => look(queueMicrotask));
}

/** Only what ran after the last known name counts, so that old names can be dropped from a list. */
function unknownAmong(ran: string[], known: readonly string[]): string[] {
  const last = known.at(-1);
  if (last === undefined) return ran;
  const position = ran.indexOf(last);
  return position < 0 ? [] : ran.slice(position + 1).filter((name) => !known.includes(name));
}

/** Returns what to warn of, if anything. */
function report({ log, state, vetoes }: Engine, unknown: string[]): string | undefined {
  const breaking = breakingNames(state).filter((name) => unknown.includes(name));
  const advice = 'Run the version that has migrated the store. If this one fits the data, add the same';
  const addition = (names: string[]): string =>
    `${advice} ${names.length === 1 ? 'name' : 'names'} to the end of its "migrations", with an empty up().`;
  const refusal = `Writes are refused: this program does not know the breaking ${listOf(breaking)}. ${addition(breaking)}`;
  if (breaking.length > 0) vetoes.impose('OUTDATED', refusal);
  else vetoes.lift('OUTDATED');
  if (unknown.length === 0) {
    log.status.clear('UNKNOWN_MIGRATION');
    return undefined;
  }
  const effect = breaking.length > 0 ? 'its writes are refused' : 'its writes may not fit the data';
  const message = `This program does not know the store's ${listOf(unknown)}, so ${effect}. ${addition(unknown)}`;
  log.status.report('UNKNOWN_MIGRATION', message);
  return message;
}

function listOf(names: string[]): string {
  const shown = names.slice(-NAMES_SHOWN).map((name) => quote(name));
  const rest = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} earlier ones` : '';
  return `${names.length === 1 ? 'migration' : 'migrations'} ${shown.join(', ')}${rest}`;
}
