// The first step of a revert: reads from the history what the commits did.
import { checkArgument, rule } from '../../arguments/checks';
import type { Id } from '../../document/value';
import { DaybookError } from '../../errors';
import type { History, PastCommits } from '../../storage/commit-log';
import type { Commit, Loadable, Operation, Sieve, TableName } from '../../storage/format/operation';
import { PAUSE, runAsync, type Task } from '../../storage/platform/task';
import type { Engine } from '../engine/engine';
import type { State } from '../engine/state';
import { historyFailure, requireHistory } from '../maintenance/history';
import { PartialPast, type Interest } from '../maintenance/partial-past';
import { StepRecorder, type Step } from './steps';

const SEQS = rule("a commit's number, or a list of one or more", (value) => {
  const seqs: unknown[] = Array.isArray(value) ? Array.from(value) : [value];
  return seqs.length > 0 && seqs.every((seq) => Number.isSafeInteger(seq) && (seq as number) >= 1);
});

const NOTHING: Loadable = { apply: () => undefined, keep: () => undefined };
const ONLY_MOVES: Sieve = (operations) => operations.filter(isMove);

/** What some commits did. Applying it does not use it up. */
export interface RevertPlan {
  /** In rising order. */
  readonly seqs: readonly number[];
  /** Oldest first. */
  readonly steps: readonly Step[];
  /** The migrations that had run before the first of the commits. */
  readonly migrations: ReadonlySet<string>;
  /** The steps know the collections by the names that they had in this state, after this many drops and renames. */
  readonly names: { state: State; moves: number };
}

/** Throws `NOT_FOUND` unless all the commits are kept. It changes nothing, and takes no lock. */
export async function planRevert(engine: Engine, given: number | readonly number[]): Promise<RevertPlan> {
  checkArgument('seq', given, SEQS);
  const history = requireHistory(engine, 'revert()');
  const seqs = [...new Set([given].flat())].sort((a, b) => a - b);
  const lastSeq = engine.read(() => engine.log.seq);
  const names = { state: engine.state, moves: engine.state.moves };
  const missing = seqs.find((seq) => seq > lastSeq);
  if (missing)
    throw new DaybookError('NOT_FOUND', `There is no commit ${missing}: the last is ${lastSeq}. Check the number.`);
  try {
    return { seqs, names, ...(await runAsync(engine.host, new PastReader(engine, history, seqs, lastSeq).read())) };
  } catch (error) {
    throw historyFailure(engine, error);
  }
}

/** False once a collection may have been dropped or renamed since the plan was made. It must then be made again. */
export function isCurrent({ state }: Engine, { names }: RevertPlan): boolean {
  return state === names.state && state.moves === names.moves;
}

/** What a first pass over the journals finds out. */
interface Survey {
  /** The commit after which it began. */
  start: number;
  interest: Interest;
  /** The drops and renames after the last commit to revert. */
  laterMoves: Operation[];
}

type Findings = Pick<RevertPlan, 'steps' | 'migrations'>;

/** Reads twice: first to learn which documents the commits touch, then to replay only those. */
class PastReader {
  readonly #engine: Engine;
  readonly #history: History;
  readonly #seqs: ReadonlySet<number>;
  readonly #first: number;
  readonly #last: number;
  readonly #present: number;

  constructor(engine: Engine, history: History, seqs: number[], present: number) {
    this.#engine = engine;
    this.#history = history;
    this.#seqs = new Set(seqs);
    this.#first = seqs[0];
    this.#last = seqs[seqs.length - 1];
    this.#present = present;
  }

  *read(): Task<Findings> {
    for (;;) {
      const findings = yield* this.#replay(yield* this.#survey());
      if (!findings) continue;
      yield* this.#loadSubjects(findings.steps);
      return findings;
    }
  }

  /** Applying the plan would otherwise load its collections in one go. It also reports any damage in them. */
  *#loadSubjects(steps: readonly Step[]): Task<void> {
    const names = new Set(steps.map(({ subject }) => subject.name));
    const slices = this.#engine.state.wakeInSlices(() => undefined, names);
    while (!slices.next().done) yield PAUSE;
  }

  *#survey(): Task<Survey> {
    const commits = yield* this.#open(() => NOTHING);
    const start = commits.seq;
    const ids = new Set<Id>();
    const dropped = new Set<TableName>();
    const renames: [string, string][] = [];
    const laterMoves: Operation[] = [];
    try {
      while (commits.seq < this.#present) {
        const isReverted = this.#seqs.has(commits.seq + 1);
        const { seq, operations } = yield* this.#next(commits, isReverted ? undefined : ONLY_MOVES);
        for (const operation of operations) {
          const [kind, name] = operation;
          if (seq > this.#last && isMove(operation)) laterMoves.push(operation);
          else if (kind === 'rename') renames.push([name, operation[2]]);
          if (!isReverted) continue;
          if (kind === 'drop') dropped.add(name);
          if (kind === 'put') ids.add(operation[2]._id);
          if (kind === 'patch' || kind === 'remove') ids.add(operation[2]);
        }
      }
    } finally {
      commits.close();
    }
    // A set's loop also visits what is added meanwhile.
    for (const name of dropped)
      for (const [from, to] of renames) if (from === name || to === name) dropped.add(from).add(to);
    return { start, interest: { ids, collections: dropped }, laterMoves };
  }

  /** `undefined` if a compaction took away the survey's snapshot: after an older one there may be other renames. */
  *#replay({ start, interest, laterMoves }: Survey): Task<Findings | undefined> {
    let past = new PartialPast(interest);
    const commits = yield* this.#open(() => {
      past = new PartialPast(interest);
      return past;
    });
    const recorder = new StepRecorder(past);
    const recording: Loadable = { apply: (operation) => recorder.record(operation) };
    const following: Loadable = {
      apply(operation) {
        past.apply(operation);
        recorder.follow(operation);
      },
    };
    try {
      if (commits.seq < start) return undefined;
      while (commits.seq < this.#first - 1) yield* commits.apply(yield* this.#next(commits, past.sieve), past);
      const migrations = new Set(past.state.migrations.keys());
      while (commits.seq < this.#last) {
        const commit = yield* this.#next(commits, past.sieve);
        const isReverted = this.#seqs.has(commit.seq);
        recorder.beginCommit(commit.time);
        yield* commits.apply(commit, isReverted ? recording : following);
        // The steps hold versions of documents, which later commits must not edit in place.
        if (isReverted) past.state.publish();
      }
      for (const move of laterMoves) recorder.follow(move);
      return { steps: recorder.steps, migrations };
    } finally {
      commits.close();
    }
  }

  *#open(blank: () => Loadable): Task<PastCommits> {
    const seq = this.#first;
    try {
      const opening = this.#history.open(seq - 1, blank);
      if (opening) return yield* opening;
    } catch (error) {
      if (!(error instanceof DaybookError) || error.code !== 'NOT_FOUND') throw error;
      const message = `Commit ${seq} cannot be reverted without the content before it. ${error.message}`;
      throw new DaybookError('NOT_FOUND', message, error.details);
    }
    const message = `A store in memory keeps no commits, so commit ${seq} cannot be reverted. Open a folder, and set keepHistoryMs.`;
    throw new DaybookError('NOT_FOUND', message);
  }

  *#next(commits: PastCommits, sieve: Sieve | undefined): Task<Commit> {
    this.#engine.checkOpen();
    const commit = yield* commits.next(sieve);
    if (commit) return commit;
    const file = String(this.#engine.log.place.address);
    const message = `The history ends at commit ${commits.seq}, but the store has reached ${this.#present}. Check it with verify.`;
    throw new DaybookError('CORRUPT', message, { file });
  }
}

function isMove([kind]: Operation): boolean {
  return kind === 'drop' || kind === 'rename';
}
