import { identical } from '../../document/diff';
import { DaybookError } from '../../errors';
import { changesOf, toEvent, type StoredChange } from '../engine/changes';
import type { Engine } from '../engine/engine';
import type { Transaction } from '../engine/transaction';
import type { StoreHandle } from './handle';
import { applyRevert } from '../undo/apply';
import { planRevert } from '../undo/plan';
import { checkCommand } from './check';
import {
  isUpkeep,
  type CommandWarning,
  type ExecuteOptions,
  type Outcome,
  type Preview,
  type Results,
  type StoreCommand,
  type UpkeepCommand,
} from './command';
import { existingCollection } from './lookup';
import { divertingWarnings } from './warnings';
import { write } from './writes';

const PREVIEW_LENGTH = 5;

export interface Execution extends ExecuteOptions {
  /** The last step inside a transaction that has written. If it throws, nothing is committed. */
  beforeCommit?(outcome: Outcome): void;
}

/** Checks a command and runs it. A writing one is one transaction, which is on the disk when this resolves. */
export async function execute(
  db: StoreHandle,
  engine: Engine,
  command: StoreCommand,
  options: Execution = {},
): Promise<Outcome> {
  checkCommand(command);
  engine.checkOpen();
  engine.refuseInTransaction('A command');
  if (isUpkeep(command)) {
    if (options.dryRun) throw new DaybookError('INVALID_ARGUMENT', `${command.type} has no dry run.`);
    return { result: await keepUp(db, command), warnings: [] };
  }
  const change = command.type === 'undo' ? await planUndo(engine, command) : (): unknown => write(db, engine, command);
  if (!options.dryRun) return commit(db, engine, change, options);
  await db.refresh();
  return engine.withoutWrites(() => {
    const { outcome, changes } = observe(engine, change);
    return { ...outcome, preview: previewOf(changes) };
  });
}

async function keepUp(db: StoreHandle, command: UpkeepCommand): Promise<unknown> {
  if (command.type === 'health') return db.health();
  if (command.type === 'compact') return db.compact({ dropHistory: command.dropHistory });
  const collections: Results['validate']['collections'] = [];
  for (const name of command.collection === undefined ? db.collections() : [command.collection])
    collections.push({ name, ...(await existingCollection(db, name).validate({ limit: command.limit })) });
  return { collections };
}

/** Reads the history, which takes time, and returns the step that belongs in the transaction. */
async function planUndo(engine: Engine, { seqs, force }: { seqs: number[]; force?: boolean }): Promise<() => Preview> {
  const plan = await planRevert(engine, seqs);
  return () => {
    const changes = applyRevert(engine, plan, { force });
    return { changed: changes.length, first: changes.slice(0, PREVIEW_LENGTH) };
  };
}

async function commit(db: StoreHandle, engine: Engine, change: () => unknown, options: Execution): Promise<Outcome> {
  let committed!: Outcome;
  const run = (): undefined => {
    const { outcome, hasWritten } = observe(engine, change);
    // Afterwards is too late to ask, since a listener may have made the next commit.
    committed = hasWritten ? { ...outcome, seq: engine.log.seq + 1 } : outcome;
    if (hasWritten) options.beforeCommit?.(committed);
  };
  // `transactionAsync` may share its commit with the program's own writes, and undoing it would take those back too.
  await (engine.log.network ? db.transactionAsync(run) : engine.writeAndWait(run));
  return committed;
}

function observe(
  engine: Engine,
  change: () => unknown,
): { outcome: Outcome; changes: StoredChange[]; hasWritten: boolean } {
  const transaction = engine.transaction as Transaction;
  const start = transaction.savepoint();
  const warnings: CommandWarning[] = [];
  return divertingWarnings(engine.logger, warnings, () => {
    const result = change();
    const changes = changesOf(transaction.effects.slice(start.effects));
    return { outcome: { result, warnings }, changes, hasWritten: transaction.operations.length > start.operations };
  });
}

/** A document that was written several times, as by a hook, counts once. */
function previewOf(changes: StoredChange[]): Preview {
  const byDocument = new Map<string, StoredChange>();
  for (const change of changes) {
    const key = JSON.stringify([change.name, (change.before ?? change.after)?._id]);
    byDocument.set(key, { ...change, before: (byDocument.get(key) ?? change).before });
  }
  const changed = [...byDocument.values()].filter(({ before, after }) => !identical(before, after));
  return { changed: changed.length, first: changed.slice(0, PREVIEW_LENGTH).map(toEvent) };
}
