import { applyEdits, OWNS_ALL, type Owned } from '../../document/apply-edits';
import { roughSize, roughSizeReplaced } from '../../document/rough-size';
import type { Doc, Id, Value } from '../../document/value';
import { quote } from '../../errors';
import { HeapWarning } from '../../heap/warning';
import { Table } from '../../query/table';
import type { MemoryState, CapturedState, Operation, TableName } from '../../storage/format/operation';
import { ExpirySchedule } from './expiry-schedule';

/** About what a table's map of ids gains for each document when it doubles. */
const ENTRY_BYTES = 40;
/** A map doubles each time that its size passes a power of two. From this size on, that is a large step. */
const LARGE_TABLE = 2 ** 16;

/** What an operation did, with enough to undo it and to tell watchers. */
export type Effect = DocumentEffect | StructureEffect;

export interface DocumentEffect {
  undo?: undefined;
  name: TableName;
  table: Table;
  slot: number;
  before: Doc | undefined;
  after: Doc | undefined;
  highestIdBefore: number;
}

export interface StructureEffect {
  undo(): void;
  /** The documents that left a collection with its name, and the name that they went to. */
  moved?: { documents: Doc[]; from: string; to?: string };
}

/** Everything in a store. One function, `apply`, changes it: for live writes and for replay alike. */
export class State implements MemoryState {
  readonly collections = new Map<string, Table>();
  /** Holds `{ _id: key, value, expiresAt? }` for each key. */
  readonly kv = new Table();
  readonly sequences = new Map<string, number>();
  readonly migrations = new Map<string, true>();
  readonly settings = new Map<string, Value>();
  readonly expiry = new ExpirySchedule((name) => this.table(name));
  droppedBytes = 0;
  readonly #heap: HeapWarning;
  /** The objects and arrays that nobody else has seen. At first that is all of them. */
  #owned: Owned | undefined = OWNS_ALL;

  constructor(heap = new HeapWarning()) {
    this.#heap = heap;
    this.kv.addIndex({ paths: ['expiresAt'], unique: false, expireAfterMs: 0 }, 'sparse');
  }

  get keepHistoryMs(): number {
    return Number(this.settings.get('keepHistoryMs') ?? 0);
  }

  table(name: TableName): Table | undefined {
    return name === null ? this.kv : this.collections.get(name);
  }

  /** From now on others may see the documents, so none is edited in place until it has been copied. */
  publish(): void {
    this.#owned = undefined;
  }

  /** Sorted, so that the list does not depend on the store's history. */
  collectionNames(): string[] {
    return [...this.collections.keys()].sort();
  }

  /**
   * Records what it did in `effects`. Without that list nothing can be undone, so emptied slots are freed at once,
   * documents are edited in place where they may be, and after a throw the state is of no more use.
   * `patched` is the result of a patch, from a caller that has worked it out already.
   */
  apply(operation: Operation, effects?: Effect[], patched?: Doc): void {
    this.#heap.step();
    switch (operation[0]) {
      case 'put': {
        const [, name, document] = operation;
        const table = this.table(name) ?? this.#create(name as string, effects);
        const slot = table.slotOf(document._id);
        if (slot !== undefined) this.droppedBytes += roughSize(table.rows[slot]);
        if (slot === undefined && isAboutToDouble(table)) this.#heap.look(table.size * ENTRY_BYTES);
        return this.#place(name, table, slot ?? table.rows.length, document, effects);
      }
      case 'patch': {
        const [, name, id, edits] = operation;
        const table = this.#existing(name);
        const slot = slotOf(table, id);
        this.droppedBytes += roughSizeReplaced(table.rows[slot] as Doc, edits);
        if (effects)
          return this.#place(
            name,
            table,
            slot,
            patched ?? (applyEdits(table.rows[slot] as Doc, edits) as Doc),
            effects,
          );
        const owned = (this.#owned ??= new Set());
        if (table.expiring.length > 0) this.expiry.note(name);
        return table.editInPlace(slot, edits, (document) => applyEdits(document, edits, owned) as Doc);
      }
      case 'remove': {
        const table = this.#existing(operation[1]);
        const slot = slotOf(table, operation[2]);
        this.droppedBytes += roughSize(table.rows[slot]);
        this.#place(operation[1], table, slot, undefined, effects);
        if (!effects) table.tidy();
        return;
      }
      case 'create':
        this.#create(operation[1], effects).highestId = operation[2] ?? 0;
        return;
      case 'drop':
        return this.#move(operation[1], undefined, effects);
      case 'rename':
        return this.#move(operation[1], operation[2], effects);
      case 'index':
      case 'unindex': {
        const table = this.#existing(operation[1]);
        const before = table.indexes;
        this.expiry.note(operation[1]);
        if (operation[0] === 'index') table.addIndex(operation[2]);
        else table.setIndexes(before.filter((index) => index !== table.indexOn(operation[2])));
        effects?.push({
          undo: () => {
            table.setIndexes(before);
            return this.expiry.note(operation[1]);
          },
        });
        return;
      }
      case 'sequence':
        return assign(this.sequences, operation[1], operation[2], effects);
      case 'migration':
        return assign(this.migrations, operation[1], true, effects);
      case 'setting':
        return assign(this.settings, operation[1], operation[2], effects);
      default:
        throw new Error(`the operation ${quote(String(operation[0]))} is unknown`);
    }
  }

  /** Undoes the effects after the first `keep`, newest first. */
  undo(effects: Effect[], keep: number): void {
    while (effects.length > keep) {
      const effect = effects.pop() as Effect;
      if (effect.undo) {
        effect.undo();
        continue;
      }
      if (effect.table.expiring.length > 0) this.expiry.note(effect.name);
      effect.table.place(effect.slot, effect.before);
      effect.table.highestId = effect.highestIdBefore;
      if (!effect.before) effect.table.rows.pop();
    }
  }

  /** Ends a transaction: once nothing will be undone, emptied slots can go. */
  tidyAfter(effects: readonly Effect[]): void {
    for (const effect of effects) if (!effect.undo && !effect.after) effect.table.tidy();
  }

  /** Cheap, because stored documents never change: only the lists of them are copied. */
  capture(): CapturedState {
    const operations: Operation[] = [];
    const tables: CapturedState['tables'] = [{ name: null, documents: this.kv.rows.slice() }];
    for (const [name, value] of this.settings) operations.push(['setting', name, value]);
    for (const [name, last] of this.sequences) operations.push(['sequence', name, last]);
    for (const name of this.migrations.keys()) operations.push(['migration', name]);
    for (const [name, table] of this.collections) {
      operations.push(['create', name, table.highestId]);
      for (const { spec } of table.indexes) operations.push(['index', name, spec]);
      tables.push({ name, documents: table.rows.slice() });
    }
    return { operations, tables };
  }

  #place(name: TableName, table: Table, slot: number, after: Doc | undefined, effects: Effect[] | undefined): void {
    const before = slot < table.rows.length ? table.rows[slot] : undefined;
    if (table.expiring.length > 0 && (name !== null || before?.expiresAt !== after?.expiresAt)) this.expiry.note(name);
    table.place(slot, after);
    effects?.push({ name, table, slot, before, after, highestIdBefore: table.highestId });
    if (typeof after?._id === 'number' && after._id > table.highestId) table.highestId = after._id;
  }

  #existing(name: TableName): Table {
    const table = this.table(name);
    if (!table) throw new Error(`the collection ${quote(String(name))} does not exist`);
    return table;
  }

  #create(name: string, effects: Effect[] | undefined, table = new Table()): Table {
    if (this.collections.has(name)) throw new Error(`the collection ${quote(name)} exists already`);
    assign(this.collections, name, table, effects);
    return table;
  }

  #move(from: string, to: string | undefined, effects: Effect[] | undefined): void {
    const table = this.#existing(from);
    if (to === undefined) this.droppedBytes += roughSize(table.documents());
    else this.#create(to, effects, table);
    this.collections.delete(from);
    const note = (): void => {
      if (table.expiring.length > 0) for (const name of [from, to ?? from]) this.expiry.note(name);
    };
    note();
    const undo = (): void => {
      this.collections.set(from, table);
      return note();
    };
    effects?.push({ undo, moved: { documents: table.documents(), from, to } });
  }
}

function isAboutToDouble({ size }: Table): boolean {
  return size >= LARGE_TABLE && (size & (size - 1)) === 0;
}

function slotOf(table: Table, id: Id): number {
  const slot = table.slotOf(id);
  if (slot === undefined) throw new Error(`the document ${quote(id)} does not exist`);
  return slot;
}

function assign<T>(map: Map<string, T>, key: string, value: T, effects: Effect[] | undefined): void {
  const before = map.get(key);
  map.set(key, value);
  effects?.push({ undo: () => (before === undefined ? map.delete(key) : map.set(key, before)) });
}
