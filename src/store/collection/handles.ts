// Keeps what belongs to a collection's name rather than to its documents: the handle, the options and the hooks.
import type { Engine } from '../engine/engine';
import { Collection } from './collection';
import { CollectionWriter } from './collection-writer';

/** The handle and the writer each refer to their entry, so it lives as long as either is held. */
interface Entry {
  writer: CollectionWriter;
  handle?: unknown;
}

/** One handle for each name. A name without options or hooks is forgotten once nobody holds its handle. */
export class Handles {
  readonly #engine: Engine;
  readonly #entries = new Map<string, WeakRef<Entry>>();
  readonly #customized = new Map<string, Entry>();
  readonly #collected = new FinalizationRegistry<string>((name) => {
    // The name may have a new entry by now.
    if (!this.#entries.get(name)?.deref()) this.#entries.delete(name);
  });

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  get(name: string, options?: object): unknown {
    const entry = this.#entryOf(name);
    if (options !== undefined) entry.writer.configure(options);
    entry.handle ??= this.#newHandle(name, entry);
    return entry.handle;
  }

  hasRemoveHooks(name: string): boolean {
    return Boolean(this.#customized.get(name)?.writer.hooks.beforeRemove.length);
  }

  #entryOf(name: string): Entry {
    return this.#customized.get(name) ?? this.#entries.get(name)?.deref() ?? this.#newEntry(name);
  }

  #newEntry(name: string): Entry {
    const entry: Entry = {
      writer: new CollectionWriter(this.#engine, name, (isCustomized) => {
        if (isCustomized) this.#customized.set(name, entry);
        else this.#customized.delete(name);
      }),
    };
    this.#entries.set(name, new WeakRef(entry));
    this.#collected.register(entry, name);
    return entry;
  }

  #newHandle(name: string, entry: Entry): unknown {
    return new Collection(this.#engine, name, (other) => (other === name ? entry : this.#entryOf(other)).writer);
  }
}
