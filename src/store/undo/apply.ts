// The second step of a revert: checks a plan against the present, and writes.
import { diff, identical } from '../../document/diff';
import { checkLimits } from '../../document/limits';
import { sameContent } from '../../document/merge';
import type { Doc, Id } from '../../document/value';
import { quote } from '../../errors';
import { isExpired } from '../../query/indexes/expiry';
import type { Table } from '../../query/table';
import type { TableName } from '../../storage/format/operation';
import { checkUnique } from '../collection/indexing';
import { changesOf, toEvent } from '../engine/changes';
import type { Engine } from '../engine/engine';
import { saveChange } from '../engine/save';
import type { Transaction } from '../engine/transaction';
import { withLocation } from '../errors';
import type { ChangeEvent } from '../types/events';
import { Conflicts, refusal } from './conflicts';
import { revertDocument } from './earlier-version';
import { isCurrent, type RevertPlan } from './plan';
import type { IndexChange, Step, Subject, Versions } from './steps';

/** As many as any commit sweeps. */
const SWEEP_BATCH = 1000;

/**
 * Writes in the transaction that is open, or else in one of its own, and returns the changes. If it throws, it has
 * written nothing. For a dry run, call it inside `engine.withoutWrites`.
 */
export function applyRevert(engine: Engine, plan: RevertPlan, options: { force?: boolean } = {}): ChangeEvent[] {
  return engine.write(() => {
    checkPlan(engine, plan);
    const { effects } = engine.transaction as Transaction;
    const start = effects.length;
    new Reverter(engine, plan).run(options.force ?? false);
    // The commit would sweep anyway. Doing it here shows in the changes what the revert itself made expire.
    const written = effects.length - start;
    if (written > 0)
      for (const name of engine.state.expiry.due(engine.now)) engine.removeExpired(name, SWEEP_BATCH + written);
    return changesOf(effects.slice(start)).map(toEvent);
  });
}

function checkPlan(engine: Engine, plan: RevertPlan): void {
  const { seqs, migrations } = plan;
  const crossed = [...engine.state.migrations.keys()].find((name) => !migrations.has(name));
  if (crossed !== undefined) {
    const advice = `To get the earlier content, restore the store at commit ${seqs[0] - 1} into another folder.`;
    throw refusal(seqs, `that would cross the migration ${quote(crossed)}, which cannot be undone. ${advice}`);
  }
  if (!isCurrent(engine, plan)) throw refusal(seqs, 'the collections changed while the history was read. Try again.');
}

/** A subject as the revert has left it so far. */
type Place = Pick<Subject, 'name' | 'isDropped'>;

/** Takes the steps back, newest first. It goes on past a conflict as `force` would, so as to find them all. */
class Reverter {
  readonly #engine: Engine;
  readonly #plan: RevertPlan;
  readonly #conflicts = new Conflicts();
  readonly #places = new Map<Subject, Place>();
  /** The documents that were written, each with its version before the revert. */
  readonly #written = new Map<Table, Map<Id, Doc | undefined>>();
  readonly #withNewUniqueIndex = new Set<Table>();

  constructor(engine: Engine, plan: RevertPlan) {
    this.#engine = engine;
    this.#plan = plan;
  }

  run(force: boolean): void {
    for (const step of this.#plan.steps.toReversed()) this.#takeBack(step);
    if (!force) this.#conflicts.throwIfAny(this.#plan.seqs);
    this.#checkUnique();
  }

  #takeBack(step: Step): void {
    const place = this.#places.get(step.subject) ?? this.#begin(step);
    if (step.kind === 'create') this.#dropIfUnused(place);
    if (step.kind === 'rename') this.#renameBack(place, step.from, step.to);
    if (step.kind === 'documents')
      for (const [id, versions] of step.documents) this.#revertDocument(place.name, id, versions, step.time);
  }

  /** At a subject's newest step. Its indexes go first, since they decide which of its documents have expired. */
  #begin(step: Step): Place {
    const { name, isDropped, indexChanges } = step.subject;
    const place = { name, isDropped: isDropped && step.kind !== 'drop' };
    this.#places.set(step.subject, place);
    if (name === null) return place;
    // A running program soon makes a dropped collection again. What comes back then joins what it holds.
    if (!this.#engine.state.has(name)) {
      if (step.kind === 'drop') this.#engine.apply(['create', name, step.highestId]);
      else if (this.#wouldRestore(step.subject)) this.#conflicts.inCollection(name, 'was dropped');
    }
    for (const change of indexChanges.toReversed()) this.#revertIndex(name, change);
    return place;
  }

  /** Whether the commits did more to a collection than to make it, or to sweep it. */
  #wouldRestore(subject: Subject): boolean {
    const isChange = (step: Step): boolean =>
      step.kind === 'documents' ? step.documents.size > 0 : step.kind !== 'create';
    return this.#plan.steps.some((step) => step.subject === subject && isChange(step));
  }

  #revertIndex(name: string, { paths, earlier, left }: IndexChange): void {
    const engine = this.#engine;
    const current = engine.state.indexesOf(name).find((spec) => identical(spec.paths, paths));
    // A program declares its indexes at every start, so one that is back already is no surprise.
    if (sameContent(current, earlier)) return;
    if (!sameContent(current, left)) {
      this.#conflicts.inCollection(name, `has had its index ${quote(paths.join(','))} changed`);
      // What has expired under a later limit, which is not being reverted, must not come back.
      engine.removeExpired(name);
    }
    if (!engine.state.has(name)) engine.apply(['create', name]);
    engine.apply(earlier ? ['index', name, earlier] : ['unindex', name, paths]);
    if (earlier?.unique) this.#withNewUniqueIndex.add(engine.state.table(name) as Table);
  }

  #revertDocument(name: TableName, id: Id, versions: Versions, time: number): void {
    const engine = this.#engine;
    const current = engine.get(name, id);
    const expiring = engine.state.table(name)?.expiring ?? [];
    const isGone = (version: Doc | undefined): boolean => !version || isExpired(expiring, version, engine.now);
    // With or without the commit, it would have expired by now.
    if (!current && isGone(versions.earlier) && isGone(versions.left)) return;
    const { next, conflict } = revertDocument(versions, current, time);
    if (conflict) this.#conflicts.inDocument(name, id, conflict);
    if (!next) return current && engine.apply(['remove', name, id]);
    withLocation(name, id, () => checkLimits(name === null ? next.value : next));
    if (current) saveChange(engine, name, diff(current, next), next);
    else engine.add(name, next);
    const table = engine.state.table(name) as Table;
    const written = this.#written.get(table) ?? new Map<Id, Doc | undefined>();
    this.#written.set(table, written);
    if (!written.has(id)) written.set(id, current);
  }

  /** A collection stays for the sake of what later commits put in it. */
  #dropIfUnused({ name, isDropped }: Place): void {
    const engine = this.#engine;
    if (name === null || isDropped || !engine.state.has(name)) return;
    if (engine.state.indexesOf(name).length === 0 && engine.count(name) === 0) engine.apply(['drop', name]);
  }

  #renameBack(place: Place, from: string, to: string): void {
    const { state } = this.#engine;
    const name = place.name as string;
    if (place.isDropped && state.has(name)) this.#conflicts.inCollection(name, 'was dropped and made again');
    else if (name !== to) this.#conflicts.inCollection(to, `was renamed to ${quote(name)}`);
    if (name !== from && state.has(name)) {
      if (state.has(from)) {
        const reason = `there is a new collection ${quote(from)}, which not even force replaces. Rename or drop it first.`;
        throw refusal(this.#plan.seqs, reason, { collection: from });
      }
      this.#engine.apply(['rename', name, from]);
    }
    for (const other of this.#places.values()) if (other.name === name && !other.isDropped) other.name = from;
    place.name = from;
  }

  /** Only at the end, since two documents may trade their values on the way. */
  #checkUnique(): void {
    const engine = this.#engine;
    for (const name of new Set(Array.from(this.#places.values(), (place) => place.name))) {
      const table = engine.state.table(name);
      if (name === null || !table) continue;
      const check = (id: Id, previous?: Doc): void => {
        const document = engine.get(name, id);
        if (document) checkUnique(engine, name, document, previous);
      };
      if (this.#withNewUniqueIndex.has(table)) for (const { _id } of table.documents()) check(_id);
      else for (const [id, previous] of this.#written.get(table) ?? []) check(id, previous);
    }
  }
}
