import { codeOf, messageOf } from '../../errors';
import type { Task } from '../platform/task';
import type { LogStatus } from '../status';

/** Runs a compaction, whose result is truthy if it made a snapshot, and tells the status. The scheduler clears a failure. */
export function* noteCompaction<T>(status: LogStatus, compaction: Task<T>): Task<T> {
  try {
    const result = yield* compaction;
    if (result) status.counters.compactions++;
    return result;
  } catch (error) {
    if (codeOf(error) !== 'CLOSED') status.report('COMPACTION_FAILING', `A compaction failed. ${messageOf(error)}`);
    throw error;
  }
}
