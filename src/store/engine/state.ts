import { applyEdits, OWNS_ALL, type Owned } from '../../document/apply-edits';
import { roughSize, roughSizeReplaced } from '../../document/rough-size';
import type { Doc, Id, Value } from '../../document/value';
import { quote } from '../../errors';
import { heapLimitBytes, MIB } from '../../heap/limit';
import { HeapWarning } from '../../heap/warning';
import type { IndexSpec } from '../../query/indexes/document-index';
import type { Table } from '../../query/table';
import type { Snapshot, UnparsedBlock } from '../../storage/format/block';
import type { DocumentOperation, MemoryState, Operation, TableName } from '../../storage/format/operation';
import { ExpirySchedule } from './expiry-schedule';
import { LazyTable } from './lazy-table';
import { snapshotOf } from './snapshot';

/** About what a table's map of ids gains for each document when it doubles. */
const ENTRY_BYTES = 40;
/** A map doubles each time that its size passes a power of two. From this size on, that is a large step. */
const LARGE_TABLE = 2 ** 16;
/** How much of a journal may wait for its tables. Parsed, it takes several times that, and most may be overwritten. */
const MAX_WAITING_BYTES = 64 * MIB;
const MAX_WAITING_SHARE_OF_HEAP = 1 / 64;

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

/**
 * Everything in a store. One function, `apply`, changes it: for live writes and for replay alike. A table is parsed
 * when `table` first gives it out, and no caller can tell.
 */
export class State implements MemoryState {
  readonly sequences = new Map<string, number>();
  readonly migrations = new Map<string, true>();
  readonly settings = new Map<string, Value>();
  readonly expiry = new ExpirySchedule((name) => (this.#tables.get(name)?.isAwake ? this.table(name) : undefined));
  readonly keep: MemoryState['keep'];
  droppedBytes = 0;
  /** Counts drops and renames. While it stays the same, a name means the same collection. */
  moves = 0;
  /** The table `null` holds `{ _id: key, value, expiresAt? }` for each key. */
  readonly #tables = new Map<TableName, LazyTable>();
  readonly #heap: HeapWarning;
  readonly #applyLate = this.#changeLate.bind(this);
  /** The objects and arrays that nobody else has seen. At first that is all of them. */
  #owned: Owned | undefined = OWNS_ALL;
  #waitingBytes = 0;

  /** Unless `isLazy`, loading parses everything, and so finds all that makes no sense. */
  constructor(heap = new HeapWarning(), isLazy = false) {
    this.#heap = heap;
    this.keep = isLazy ? (block): void => this.#keep(block) : undefined;
    this.#create(null, undefined).partial.addIndex({ paths: ['expiresAt'], unique: false, expireAfterMs: 0 }, 'sparse');
  }

  get kv(): Table {
    return this.table(null) as Table;
  }

  get keepHistoryMs(): number {
    return Number(this.settings.get('keepHistoryMs') ?? 0);
  }

  /** Throws `CORRUPT` if the table's stored lines are well sealed, but make no sense. */
  table(name: TableName): Table | undefined {
    const table = this.#tables.get(name);
    if (table && !table.isAwake) this.#wake(name, table);
    return table?.partial;
  }

  // These three need no documents.

  has(name: string): boolean {
    return this.#tables.has(name);
  }

  indexesOf(name: TableName): IndexSpec[] {
    return this.#tables.get(name)?.partial.indexes.map(({ spec }) => spec) ?? [];
  }

  /** With those that have expired. */
  sizeOf(name: TableName): number {
    return this.#tables.get(name)?.size ?? 0;
  }

  /** Every table, loaded, with the keys first and the rest in the order in which they were made. */
  tables(): [TableName, Table][] {
    return Array.from(this.#tables.keys(), (name) => [name, this.table(name) as Table]);
  }

  /** Loads every table, or `only` these, with the indexes, pausing after each short slice. Writes may come in the pauses. */
  *wakeInSlices(onDamage: (error: unknown) => void, only?: ReadonlySet<TableName>): Generator<undefined> {
    for (const [name, table] of this.#tables) {
      if (only && !only.has(name)) continue;
      try {
        for (; !table.isLoaded; yield) table.loadSlice();
        while (table.partial.buildSlice()) yield;
        // A table that was renamed meanwhile comes up again under its new name.
        if (this.#tables.get(name) === table) this.#wake(name, table);
      } catch (error) {
        onDamage(error);
      }
    }
  }

  /** From now on others may see the documents, so none is edited in place until it has been copied. */
  publish(): void {
    this.#owned = undefined;
  }

  /** Sorted, so that the list does not depend on the store's history. */
  collectionNames(): string[] {
    return [...this.#tables.keys()].filter((name) => name !== null).sort();
  }

  /**
   * Records what it did in `effects`. Without that list nothing can be undone, so emptied slots are freed at once,
   * documents are edited in place where they may be, and after a throw the state is of no more use.
   * `patched` is the result of a patch, from a caller that has worked it out already.
   */
  apply(operation: Operation, effects?: Effect[], patched?: Doc): void {
    this.#heap.step();
    switch (operation[0]) {
      case 'put':
      case 'patch':
      case 'remove': {
        const name = operation[1];
        const table =
          this.#tables.get(name) ?? (operation[0] === 'put' ? this.#create(name, effects) : this.#existing(name));
        if (effects && !table.isAwake) this.#wake(name, table);
        if (!table.isLoaded && !this.#takeRoomToWait(operation)) table.load();
        if (!table.defer(operation)) return this.#change(table.partial, operation, effects, patched);
        if (operation[0] === 'remove') this.droppedBytes += table.typicalBytes;
        return;
      }
      case 'create':
        this.#create(operation[1], effects).partial.highestId = operation[2] ?? 0;
        return;
      case 'drop':
        return this.#move(operation[1], undefined, effects);
      case 'rename':
        return this.#move(operation[1], operation[2], effects);
      case 'index':
      case 'unindex': {
        const table = this.#existing(operation[1]).partial;
        const before = table.indexes;
        this.expiry.note(operation[1]);
        if (operation[0] === 'index') table.addIndex(operation[2]);
        else table.setIndexes(before.filter((index) => index !== table.indexOn(operation[2])));
        effects?.push({
          undo: () => {
            table.setIndexes(before);
            this.expiry.note(operation[1]);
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

  /** The operations that make the settings, sequences and migrations. */
  bookkeeping(): Operation[] {
    const operations: Operation[] = [];
    for (const [name, value] of this.settings) operations.push(['setting', name, value]);
    for (const [name, last] of this.sequences) operations.push(['sequence', name, last]);
    for (const name of this.migrations.keys()) operations.push(['migration', name]);
    return operations;
  }

  capture(): Snapshot {
    return snapshotOf(this.bookkeeping(), this.#tables);
  }

  #keep(block: UnparsedBlock): void {
    (this.#tables.get(block.collection) ?? this.#create(block.collection, undefined)).keep(block);
  }

  #wake(name: TableName, table: LazyTable): void {
    table.load();
    table.isAwake = true;
    this.expiry.note(name);
  }

  #takeRoomToWait(operation: DocumentOperation): boolean {
    this.#waitingBytes += roughSize(operation);
    return this.#waitingBytes <= Math.min(MAX_WAITING_BYTES, heapLimitBytes() * MAX_WAITING_SHARE_OF_HEAP);
  }

  /** Applies an operation that has waited for its table. What it drops was counted when it came. */
  #changeLate(table: Table, operation: DocumentOperation, owned: Owned): void {
    const { droppedBytes } = this;
    this.#heap.step();
    this.#change(table, operation, undefined, undefined, owned);
    this.droppedBytes = droppedBytes;
  }

  #change(
    table: Table,
    operation: DocumentOperation,
    effects: Effect[] | undefined,
    patched?: Doc,
    owned?: Owned,
  ): void {
    const name = operation[1];
    if (operation[0] === 'put') {
      const slot = table.slotOf(operation[2]._id);
      if (slot !== undefined) this.droppedBytes += roughSize(table.rows[slot]);
      else if (isAboutToDouble(table)) this.#heap.look(table.size * ENTRY_BYTES);
      return this.#place(name, table, slot ?? table.rows.length, operation[2], effects);
    }
    const slot = slotOf(table, operation[2]);
    const before = table.rows[slot] as Doc;
    if (operation[0] === 'remove') {
      this.droppedBytes += roughSize(before);
      this.#place(name, table, slot, undefined, effects);
      if (!effects) table.tidy();
      return;
    }
    const edits = operation[3];
    this.droppedBytes += roughSizeReplaced(before, edits);
    if (effects) return this.#place(name, table, slot, patched ?? (applyEdits(before, edits) as Doc), effects);
    this.#owned ??= new Set();
    if (table.expiring.length > 0) this.expiry.note(name);
    table.editInPlace(slot, edits, (document) => applyEdits(document, edits, owned ?? this.#owned) as Doc);
  }

  #place(name: TableName, table: Table, slot: number, after: Doc | undefined, effects: Effect[] | undefined): void {
    const before = slot < table.rows.length ? table.rows[slot] : undefined;
    if (table.expiring.length > 0 && (name !== null || before?.expiresAt !== after?.expiresAt)) this.expiry.note(name);
    table.place(slot, after);
    effects?.push({ name, table, slot, before, after, highestIdBefore: table.highestId });
    if (typeof after?._id === 'number' && after._id > table.highestId) table.highestId = after._id;
  }

  #existing(name: TableName): LazyTable {
    const table = this.#tables.get(name);
    if (!table) throw new Error(`the collection ${quote(String(name))} does not exist`);
    return table;
  }

  #create(name: TableName, effects: Effect[] | undefined, table = new LazyTable(this.#applyLate)): LazyTable {
    if (this.#tables.has(name)) throw new Error(`the collection ${quote(String(name))} exists already`);
    assign(this.#tables, name, table, effects);
    return table;
  }

  #move(from: string, to: string | undefined, effects: Effect[] | undefined): void {
    const table = this.#existing(from);
    if (effects) this.#wake(from, table);
    if (to === undefined) this.droppedBytes += roughSize(table.partial.documents()) + table.unparsedBytes;
    else this.#create(to, effects, table);
    this.#tables.delete(from);
    this.moves++;
    const note = (): void => {
      for (const name of [from, to ?? from]) this.expiry.note(name);
    };
    note();
    const undo = (): void => {
      this.#tables.set(from, table);
      this.moves--;
      note();
    };
    effects?.push({ undo, moved: { documents: table.partial.documents(), from, to } });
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

function assign<K, T>(map: Map<K, T>, key: K, value: T, effects: Effect[] | undefined): void {
  const before = map.get(key);
  map.set(key, value);
  effects?.push({ undo: () => (before === undefined ? map.delete(key) : map.set(key, before)) });
}
