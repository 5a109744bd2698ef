import type { Command } from 'commander';
import { DaybookError, type Id, type Store } from '../../index';
import type { Edit } from '../../store/commands/command';
import type { CliCommand } from '../cli-command';
import type { StoreAccess } from '../context';
import { collectionSubject, documentSubject, type EditedValues, KV, type Subject } from '../edit-subject';
import { editText } from '../editor';
import { parseIds } from '../input';
import { toJson, toJsonLines } from '../json';
import { dryRunOption, printOutcome } from '../outcome';

interface EditFlags {
  kv?: boolean;
  all?: boolean;
  dryRun?: boolean;
}

export function addEdit(program: CliCommand): void {
  program
    .storeCommand('edit')
    .description('open a document, a collection or kv in your editor, and commit the difference')
    .argument('[collection]', "the collection's name")
    .argument('[id]', 'only this document', parseIds)
    .option('--kv', 'the keys and values, in place of a collection')
    .option('--all', 'allow an edit that leaves nothing')
    .addOption(dryRunOption())
    .storeAction(run);
}

async function run(
  store: StoreAccess,
  name: string | undefined,
  ids: Id[] | undefined,
  { kv, all, dryRun }: EditFlags,
  command: Command,
): Promise<void> {
  if ((name === undefined) === !kv) command.error('expected either a collection or --kv');
  const { subject, before } = await store.read((db) => {
    const chosen = subjectOf(db, name, ids);
    return { subject: chosen, before: chosen.read(db) };
  });
  // An edit of nothing finds a locked store before the user has typed anything.
  await store.write({ type: 'edit', collection: subject.collection, expected: [], removed: [], written: [] });

  const outcome = await editText(`${toJsonLines(subject.show(before)).join('\n')}\n`, (text) => {
    const after = subject.parse(text);
    if (after.size === 0 && before.size > 0 && !all)
      throw new DaybookError('INVALID_ARGUMENT', 'Removing everything needs --all.');
    return store.write({ type: 'edit', ...editOf(subject, before, after) }, { dryRun }).catch(renameConflict);
  });
  const { inserted, updated, removed } = outcome.result;
  printOutcome(command, outcome, { inserted, updated, removed }, [
    `Inserted ${inserted}, updated ${updated}, removed ${removed}.`,
  ]);
}

/** Scripts know a change made meanwhile as `INVALID_UPDATE`. */
function renameConflict(error: unknown): never {
  if (!(error instanceof DaybookError) || error.code !== 'CONFLICT') throw error;
  throw new DaybookError('INVALID_UPDATE', error.message, error.details);
}

function subjectOf(db: Store, name?: string, ids?: Id[]): Subject {
  if (name === undefined) return KV;
  return ids ? documentSubject(db, name, ids) : collectionSubject(name);
}

function editOf({ collection, isWhole }: Subject, before: EditedValues, after: EditedValues): Edit {
  const written = [...after]
    .filter(([id, value]) => !before.has(id) || toJson(before.get(id)) !== toJson(value))
    .map(([id, value]) => (typeof id === 'symbol' ? { value } : { id, value }));
  const removed = [...before.keys()].filter((id): id is Id => !after.has(id));
  // Someone who has only looked is not told of what changed meanwhile.
  if (written.length + removed.length === 0) return { collection, expected: [], removed, written };
  const expected = [...before].map(([id, value]) => ({ id: id as Id, value }));
  return { collection, isWhole, expected, removed, written };
}
