// What each writing command does. It goes through the store's public calls, so schemas and hooks apply.
import type { PlainFields } from '../../document/value';
import { DaybookError } from '../../errors';
import { changesOf } from '../engine/changes';
import type { Engine } from '../engine/engine';
import type { Transaction } from '../engine/transaction';
import { markMigrations } from '../mark-migrations';
import type { StoreHandle } from './handle';
import type { ResultOf, Target, WritingCommand } from './command';
import { saveEdit } from './edit';
import { writeImport } from './import';
import { existingCollection, existingId, existingKey, putDocument } from './lookup';
import { warnOfLostDates } from './warnings';

type DirectCommand = Exclude<WritingCommand, { type: 'undo' }>;

/** Call it inside a transaction. */
export function write(db: StoreHandle, engine: Engine, command: DirectCommand): ResultOf<DirectCommand> {
  const { effects } = engine.transaction as Transaction;
  const start = effects.length;
  const result = carryOut(db, engine, command);
  for (const change of changesOf(effects.slice(start))) warnOfLostDates(engine.logger, change);
  return result;
}

function carryOut(db: StoreHandle, engine: Engine, command: DirectCommand): ResultOf<DirectCommand> {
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

function filterOf(db: StoreHandle, { collection, target }: { collection: string; target: Target }): PlainFields {
  return Array.isArray(target) ? { _id: existingId(db, collection, target) } : target;
}

function dropIndex(db: StoreHandle, collection: string, paths: string[]): string {
  if (existingCollection(db, collection).dropIndex(paths.length === 1 ? paths[0] : paths)) return paths.join(',');
  const message = `${JSON.stringify(collection)} has no index on ${JSON.stringify(paths)}.`;
  throw new DaybookError('NOT_FOUND', message, { collection });
}
