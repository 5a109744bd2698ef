import { readFresh } from '../../addon/store-access';
import { DaybookError, type Store } from '../../index';
import type { StoreAccess } from '../context';

/** The program's own handle, which is its own owner. */
export function accessTo(db: Store, readOnly: boolean): StoreAccess {
  const refuseIfReadOnly = (): void => {
    if (readOnly) throw new DaybookError('READ_ONLY', 'Only commands that read can be run here.');
  };
  return {
    read: async (use) => readFresh(db, () => use(db)),
    async write(command, { dryRun } = {}) {
      // Even a dry run runs the program's hooks.
      refuseIfReadOnly();
      return db.core.execute(command, { dryRun });
    },
    ask: (question) => db.core.execute(question),
    async compact({ dropHistory }) {
      refuseIfReadOnly();
      return db.compact({ dropHistory });
    },
  };
}
