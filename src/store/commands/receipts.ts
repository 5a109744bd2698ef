// The latest commands that came from other processes. Each one's commit adds it, so after a kill the store itself
// tells whether it ran.
import type { Engine } from '../engine/engine';
import type { State } from '../engine/state';

const SETTING = 'commands';
const MAX_RECEIPTS = 32;

type Receipt = [id: string, seq: number];

function receiptsIn(state: State): Receipt[] {
  const receipts = state.settings.get(SETTING);
  return Array.isArray(receipts) ? (receipts as Receipt[]) : [];
}

/** Call it inside the command's transaction. */
export function addReceipt(engine: Engine, id: string, seq: number): void {
  engine.apply(['setting', SETTING, [...receiptsIn(engine.state), [id, seq]].slice(-MAX_RECEIPTS)]);
}

/** Whether the command that was to be commit `seq` ran. `undefined` if later ones may have pushed its receipt out. */
export function hasRun(state: State, id: string, seq: number): boolean | undefined {
  const receipts = receiptsIn(state);
  if (receipts.some(([each]) => each === id)) return true;
  return receipts.length < MAX_RECEIPTS || receipts[0][1] <= seq ? false : undefined;
}
