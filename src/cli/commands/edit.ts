import type { Command } from 'commander';
import { DaybookError, type Id, type Store } from '../../index';
import { collectionSubject, documentSubject, type EditedValues, KV, type Subject } from '../edit-subject';
import { editText } from '../editor';
import { parseIds } from '../input';
import { toJson, toJsonLines } from '../json';
import { storeOptions, writeStore } from '../open-store';
import { printValue } from '../results';

interface EditFlags {
  kv?: boolean;
  all?: boolean;
}

interface Difference {
  written: [Id | symbol, unknown][];
  removed: Id[];
}

export function addEdit(program: Command): void {
  program
    .command('edit')
    .description('open a document, a collection or kv in your editor, and commit the difference')
    .argument('<dir>', "the store's folder")
    .argument('[collection]', "the collection's name")
    .argument('[id]', 'only this document', parseIds)
    .option('--kv', 'the keys and values, in place of a collection')
    .option('--all', 'allow an edit that leaves nothing')
    .action(run);
}

async function run(
  dir: string,
  name: string | undefined,
  ids: Id[] | undefined,
  { kv, all }: EditFlags,
  command: Command,
): Promise<void> {
  if ((name === undefined) === !kv) command.error('expected either a collection or --kv');
  const options = storeOptions(command);
  // Opening as a writer finds a locked store before the user has typed anything.
  const { subject, before } = await writeStore(dir, options, (db) => {
    const chosen = subjectOf(db, name, ids);
    return { subject: chosen, before: chosen.read(db) };
  });

  const result = await editText(`${toJsonLines(subject.show(before)).join('\n')}\n`, async (text) => {
    const after = subject.parse(text);
    if (after.size === 0 && before.size > 0 && !all)
      throw new DaybookError('INVALID_ARGUMENT', 'Removing everything needs --all.');
    const { written, removed } = compare(before, after);
    if (written.length + removed.length > 0) {
      await writeStore(dir, options, (db) => {
        expectUnchanged(before, subject.read(db));
        // Removals go first, as they may free a unique value.
        for (const id of removed) subject.remove(db, id);
        for (const [id, value] of written) subject.put(db, id, value);
      });
    }
    const updated = written.filter(([id]) => before.has(id)).length;
    return { inserted: written.length - updated, updated, removed: removed.length };
  });
  printValue(command, result, ({ inserted, updated, removed }) => [
    `Inserted ${inserted}, updated ${updated}, removed ${removed}.`,
  ]);
}

function subjectOf(db: Store, name?: string, ids?: Id[]): Subject {
  if (name === undefined) return KV;
  return ids ? documentSubject(db, name, ids) : collectionSubject(name);
}

function compare(before: EditedValues, after: EditedValues): Difference {
  return {
    written: [...after].filter(([id, value]) => !before.has(id) || toJson(before.get(id)) !== toJson(value)),
    removed: [...before.keys()].filter((id): id is Id => !after.has(id)),
  };
}

function expectUnchanged(before: EditedValues, now: EditedValues): void {
  const { written, removed } = compare(before, now);
  const id = written.at(0)?.[0] ?? removed.at(0);
  if (id === undefined) return;
  throw new DaybookError(
    'INVALID_UPDATE',
    `${toJson(id)} changed in the store while you were editing; nothing was saved.`,
  );
}
