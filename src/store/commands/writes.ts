// What each writing command does. It goes through the store's public calls, so schemas and hooks apply.
import { checkName } from '../../arguments/checks';
import type { PlainFields } from '../../document/value';
import { DaybookError } from '../../errors';
import type { Engine } from '../engine/engine';
import type { Store } from '../store';
import type { ResultOf, Target, WritingCommand } from './command';
import { saveEdit } from './edit';
import { writeImport } from './import';
import { existingCollection, existingId, existingKey, putDocument } from './lookup';

/** Call it inside a transaction. */
export function write(db: Store, engine: Engine, command: WritingCommand): ResultOf<WritingCommand> {
  switch (command.type) {
    case 'put':
      return { ids: command.documents.map((each) => putDocument(db.collection(command.collection), each)) };
    case 'update':
      return { matched: existingCollection(db, command.collection).updateMany(filterOf(db, command), command.change) };
    case 'remove':
      return { removed: existingCollection(db, command.collection).removeMany(filterOf(db, command)) };
    case 'setKey':
      db.kv.set(command.key, command.value, { ttlMs: command.ttlMs });
      return { key: command.key };
    case 'removeKey':
      return { removed: Number(db.kv.delete(existingKey(db, command.key))) };
    case 'clearKeys':
      return { removed: db.kv.clear() };
    case 'createIndex': {
      const { collection, paths, unique, expireAfterMs } = command;
      return { created: existingCollection(db, collection).createIndex(paths, { unique, expireAfterMs }) };
    }
    case 'dropIndex':
      return { dropped: dropIndex(db, command.collection, command.paths) };
    case 'edit':
      return saveEdit(db, engine, command);
    case 'import':
      return writeImport(db, command);
    case 'markMigrations':
      return { marked: markMigrations(engine, command.names) };
  }
}

function filterOf(db: Store, { collection, target }: { collection: string; target: Target }): PlainFields {
  return Array.isArray(target) ? { _id: existingId(db, collection, target) } : target;
}

function dropIndex(db: Store, collection: string, paths: string[]): string {
  if (existingCollection(db, collection).dropIndex(paths.length === 1 ? paths[0] : paths)) return paths.join(',');
  const message = `${JSON.stringify(collection)} has no index on ${JSON.stringify(paths)}.`;
  throw new DaybookError('NOT_FOUND', message, { collection });
}

function markMigrations(engine: Engine, names: string[]): string[] {
  const marked = [...new Set(names)].filter((name) => !engine.state.migrations.has(name));
  for (const name of marked) engine.apply(['migration', checkName("A migration's name", name)]);
  return marked;
}
