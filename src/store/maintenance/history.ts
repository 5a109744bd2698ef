import { checkId, checkName, checkOptions, is } from '../../arguments/checks';
import type { Id } from '../../document/value';
import { codeOf, DaybookError } from '../../errors';
import { startAt } from '../../storage/read/starting-points';
import { JournalChain } from '../../storage/read/journal-chain';
import { ioError } from '../../storage/errors';
import type { Folder } from '../../storage/folder';
import type { Operation } from '../../storage/format/operation';
import { runAsync, type Task } from '../../storage/platform/task';
import { readSteadily } from '../../storage/read/read-steadily';
import { changesOf, toEvent, type StoredChange } from '../engine/changes';
import type { CommitEvent, HistoryOptions } from '../types/events';
import { POINT } from '../point';
import { State, type Effect } from '../engine/state';

export const PAST_THROUGH_BACKUPS =
  'A store in PostgreSQL keeps no history. To keep the past, call db.backup(folder) now and then, and open a backup.';

export function checkHistoryOptions(options: HistoryOptions | undefined): HistoryOptions {
  checkOptions('history', options, { collection: is.either(is.string, is.oneOf(null)), id: is.anything, since: POINT });
  if (typeof options?.collection === 'string') checkName('A collection name', options.collection);
  if (options?.id !== undefined) checkId(options.id);
  return { ...options };
}

/** The journal records effects and not whole documents, so `before` and `after` come from replaying it into a second state. */
export async function* readHistory(
  folder: Folder | undefined,
  lastSeq: number,
  options: HistoryOptions,
): AsyncGenerator<CommitEvent> {
  if (!folder) return;
  const { since } = options;
  let chain: JournalChain | undefined;
  let state = new State();
  try {
    chain = await runAsync(
      folder.host,
      readSteadily(folder, (listing) => {
        state = new State();
        // A snapshot from the very millisecond asked for could already hold a commit made in that millisecond.
        const point = typeof since === 'object' ? new Date(since.getTime() - 1) : since;
        return JournalChain.open(
          folder,
          startAt(folder, listing, point),
          { apply: (operation) => apply(state, operation) },
          'read',
        );
      }),
    );
    for (let event; (event = await runAsync(folder.host, nextEvent(chain, state, lastSeq, options)));) yield event;
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw ioError(error, 'read the history of', folder.path);
    const message =
      'A compaction removed the rest of the history while it was being read. To keep it, set keepHistoryMs.';
    throw new DaybookError('NOT_FOUND', message, { file: folder.path }, { cause: error });
  } finally {
    chain?.close();
  }
}

function* nextEvent(
  chain: JournalChain,
  state: State,
  lastSeq: number,
  { collection, id, since }: HistoryOptions,
): Task<CommitEvent | undefined> {
  while (chain.seq < lastSeq) {
    const commit = yield* chain.next();
    if (!commit) break;
    const wanted = typeof since === 'object' ? commit.time >= since.getTime() : commit.seq > (since ?? 0);
    const filtered = collection !== undefined || id !== undefined;
    const isShown = wanted && (!filtered || commit.operations.some((each) => mayConcern(each, collection, id)));
    const effects: Effect[] | undefined = isShown ? [] : undefined;
    yield* chain.apply(commit, { apply: (operation) => apply(state, operation, effects) });
    if (!effects) continue;
    state.tidyAfter(effects);
    const changes = changesOf(effects).filter((change) => concerns(change, collection, id));
    if (changes.length > 0 || !filtered)
      return { seq: commit.seq, time: new Date(commit.time), changes: changes.map(toEvent) };
  }
  return undefined;
}

function mayConcern(operation: Operation, collection: string | null | undefined, id: Id | undefined): boolean {
  // Any other operation is cheap to apply with its effects.
  if (operation[0] !== 'patch') return true;
  return (collection === undefined || operation[1] === collection) && (id === undefined || operation[2] === id);
}

function concerns(
  { name, before, after }: StoredChange,
  collection: string | null | undefined,
  id: Id | undefined,
): boolean {
  return (collection === undefined || name === collection) && (id === undefined || (before ?? after)?._id === id);
}

/** Nothing queries this state, so it needs no indexes. */
function apply(state: State, operation: Operation, effects?: Effect[]): void {
  if (operation[0] !== 'index') state.apply(operation, effects);
}
