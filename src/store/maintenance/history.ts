import { checkId, checkName, checkOptions, is } from '../../arguments/checks';
import type { Id } from '../../document/value';
import { codeOf, DaybookError } from '../../errors';
import type { History, PastCommits } from '../../storage/commit-log';
import { ioError } from '../../storage/errors';
import type { Operation } from '../../storage/format/operation';
import { runAsync, type Task } from '../../storage/platform/task';
import type { Closer } from '../closer';
import type { Engine } from '../engine/engine';
import { changesOf, toEvent, type StoredChange } from '../engine/changes';
import type { CommitEvent, HistoryOptions } from '../types/events';
import { POINT } from '../point';
import type { Effect } from '../engine/state';
import { PartialPast } from './partial-past';

export const PAST_THROUGH_BACKUPS =
  'A store in PostgreSQL keeps no history. To keep the past, call db.backup(folder) now and then, and open a backup.';

/** The commits that are kept, up to the last one at the time of the call. */
export function historyOf(
  engine: Engine,
  closer: Closer,
  given: HistoryOptions | undefined,
): AsyncGenerator<CommitEvent> {
  const options = checkHistoryOptions(given);
  const history = requireHistory(engine, 'history()');
  const lastSeq = engine.read(() => engine.log.seq);
  if (typeof options.since === 'number' && options.since > lastSeq) {
    engine.logger.warn(
      'COMMIT_NOT_REACHED',
      `history() was asked for the commits after ${options.since}, but the last one is ${lastSeq}. If the store was restored, those numbers will be given out again: read it afresh.`,
    );
  }
  return readHistory(engine, closer, history, { ...options, lastSeq });
}

export function requireHistory({ log }: Engine, call: string): History {
  if (!log.history) throw new DaybookError('INVALID_ARGUMENT', `${call} needs a folder. ${PAST_THROUGH_BACKUPS}`);
  return log.history;
}

/** What to throw for an error that came while the history was being read. */
export function historyFailure({ log }: Engine, error: unknown): unknown {
  const file = String(log.place.address);
  if (codeOf(error) !== 'ENOENT') return ioError(error, 'read the history of', file);
  const message =
    'A compaction removed the rest of the history while it was being read. To keep it, set keepHistoryMs.';
  return new DaybookError('NOT_FOUND', message, { file }, { cause: error });
}

function checkHistoryOptions(options: HistoryOptions | undefined): HistoryOptions {
  checkOptions('history', options, { collection: is.either(is.string, is.oneOf(null)), id: is.anything, since: POINT });
  if (typeof options?.collection === 'string') checkName('A collection name', options.collection);
  if (options?.id !== undefined) checkId(options.id);
  return { ...options };
}

interface Question extends HistoryOptions {
  lastSeq: number;
}

/** Closing the store frees the files of a reader that has paused. Should it go on, it opens them again. */
async function* readHistory(
  engine: Engine,
  closer: Closer,
  history: History,
  question: Question,
): AsyncGenerator<CommitEvent> {
  let replay: Replay | undefined;
  let given: number | undefined;
  let isPaused = false;
  let mustFree = false;
  const free = (): void => {
    replay?.commits.close();
    replay = undefined;
    mustFree = false;
  };
  const letGo = closer.hold(() => {
    if (isPaused) free();
    else mustFree = true;
  });
  try {
    for (;;) {
      replay ??= await runAsync(engine.host, openReplay(history, given ?? question.since, question.id));
      const event = replay && (await runAsync(engine.host, nextEvent(replay, question, given)));
      if (!event) return;
      given = event.seq;
      if (mustFree) free();
      isPaused = true;
      yield event;
      isPaused = false;
    }
  } catch (error) {
    throw historyFailure(engine, error);
  } finally {
    letGo();
    free();
  }
}

/** The journal records effects and not whole documents, so `before` and `after` come from replaying it into a second state. */
interface Replay {
  commits: PastCommits;
  past: PartialPast;
}

function* openReplay(history: History, since: HistoryOptions['since'], id: Id | undefined): Task<Replay | undefined> {
  const interest = id === undefined ? undefined : { ids: new Set([id]), collections: new Set<string>() };
  let past = new PartialPast(interest);
  // A snapshot from the very millisecond asked for could already hold a commit made in that millisecond.
  const opening = history.open(typeof since === 'object' ? new Date(since.getTime() - 1) : since, () => {
    past = new PartialPast(interest);
    return past;
  });
  return opening && { commits: yield* opening, past };
}

/** The next commit to show after the commit `given`. */
function* nextEvent(
  { commits, past }: Replay,
  { collection, id, since, lastSeq }: Question,
  given = 0,
): Task<CommitEvent | undefined> {
  while (commits.seq < lastSeq) {
    const commit = yield* commits.next(past.sieve);
    if (!commit) break;
    const wanted = typeof since === 'object' ? commit.time >= since.getTime() : commit.seq > (since ?? 0);
    const filtered = collection !== undefined || id !== undefined;
    const isShown =
      wanted && commit.seq > given && (!filtered || commit.operations.some((each) => mayConcern(each, collection, id)));
    const effects: Effect[] | undefined = isShown ? [] : undefined;
    yield* commits.apply(commit, { apply: (operation) => past.apply(operation, effects) });
    if (!effects) continue;
    past.state.tidyAfter(effects);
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
