import { messageOf } from '../../errors';
import type { Cancel, Host } from '../../storage/platform/platform';
import type { Problem } from '../../storage/status';
import type { StoreLogger } from '../logger';
import type { State } from './state';

/** A short run, such as a command, ends before this, and so parses only what it uses. */
const QUIET_MS = 250;

/** Damage stays with a state, and goes when the store is loaded afresh. */
const damageByState = new WeakMap<State, Problem[]>();

/** One problem for each collection that could not be loaded. Every call on such a collection throws. */
export function damageFoundIn(state: State): Problem[] {
  return damageByState.get(state) ?? [];
}

/** Loads what no call has needed yet, a slice on each turn of the event loop. It never keeps the process alive. */
export function loadInBackground(state: State, host: Host, logger: StoreLogger): Cancel {
  const damage: unknown[] = [];
  const slices = state.wakeInSlices((error) => damage.push(error));
  const next = (): void => {
    if (!slices.next().done) cancel = host.after(0, next);
    for (const error of damage.splice(0)) {
      const message = `A collection cannot be used. ${messageOf(error)}`;
      const problem = { code: 'CORRUPT', message, since: host.nowMs(), isFailing: true };
      damageByState.set(state, [...damageFoundIn(state), problem]);
      logger.warn('COLLECTION_DAMAGED', message);
    }
  };
  let cancel = host.after(QUIET_MS, next);
  return () => cancel();
}
