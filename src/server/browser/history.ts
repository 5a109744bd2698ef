// The History panel: what happened to a document or a key, and taking it back.
import { codeOf } from '../../errors';
import type { Id, Store } from '../../index';
import { toTagged } from '../../notation/tagged-json';
import type { ServerContext } from '../context';
import { HTTPException } from '../peers';
import { badRequest } from './parse';
import type { Query } from './selection';

const HISTORY_LENGTH = 50;

/** The latest changes that are still on disk, newest first. */
export async function historyOf(
  db: Store,
  collection: string | undefined,
  id: Id,
): Promise<{ changes: object[]; total: number }> {
  checkHasHistory(db);
  const changes: object[] = [];
  let total = 0;
  for await (const commit of db.history({ collection: collection ?? null, id })) {
    for (const change of commit.changes) {
      const { seq, time } = commit;
      changes.unshift({ seq, time, type: change.type, before: toTagged(change.before), after: toTagged(change.after) });
      if (++total > HISTORY_LENGTH) changes.pop();
    }
  }
  return { changes, total };
}

/** Takes back the whole commit `seq`. Gives the new commit's number, and how many documents and keys it changes. */
export async function undo({ db, execute }: ServerContext, query: Query): Promise<{ seq?: number; changes: number }> {
  checkHasHistory(db);
  if (!/^[1-9]\d{0,14}$/.test(query.seq ?? '')) throw badRequest('"seq" must be the number of a commit.');
  const command = { type: 'undo' as const, seqs: [Number(query.seq)], force: flagIn(query, 'force') };
  const { seq, result } = await execute(command, { dryRun: flagIn(query, 'dryRun') }).catch((error: unknown) => {
    if (codeOf(error) !== 'NOT_FOUND') throw error;
    // The store's own message names its folder.
    const message = `Commit ${query.seq} is not in the kept history. Compaction drops it, unless keepHistoryMs is set.`;
    throw new HTTPException(404, { message });
  });
  return { seq, changes: result.changed };
}

function flagIn(query: Query, name: string): boolean {
  const text = query[name] ?? 'false';
  if (text !== 'true' && text !== 'false') throw badRequest(`"${name}" must be true or false.`);
  return text === 'true';
}

/** The page shows this in the panel. The store's own refusal is written for the programmer. */
function checkHasHistory(db: Store): void {
  if (!db.core.can.history) throw badRequest(`A store in ${db.core.kind} has no history to show.`);
}
