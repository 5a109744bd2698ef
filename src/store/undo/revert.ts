import { checkOptions, is } from '../../arguments/checks';
import type { Engine } from '../engine/engine';
import type { RevertOptions, RevertResult } from '../types/events';
import { applyRevert } from './apply';
import { isCurrent, planRevert } from './plan';

/** After this many plans that a drop or a rename has outdated, the last one is refused. */
const MAX_PLANS = 3;

/** Takes commits back in a commit that holds nothing else, so that it can be reverted in turn. */
export async function revert(
  engine: Engine,
  seqs: number | readonly number[],
  options: RevertOptions | undefined,
): Promise<RevertResult> {
  checkOptions('revert', options, { force: is.boolean, dryRun: is.boolean });
  const { force, dryRun } = options ?? {};
  for (let plans = 1; ; plans++) {
    const plan = await planRevert(engine, seqs);
    let result: RevertResult | undefined;
    const attempt = (): void => {
      if (plans < MAX_PLANS && !isCurrent(engine, plan)) return;
      const changes = applyRevert(engine, plan, { force });
      result = { seq: engine.transaction?.hasWritten && !dryRun ? engine.log.seq + 1 : undefined, changes };
    };
    if (dryRun) engine.withoutWrites(attempt);
    else await engine.writeAndWait(attempt);
    if (result) return result;
  }
}
