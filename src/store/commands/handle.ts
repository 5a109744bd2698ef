import type { CompactResult } from '../../storage/results';
import type { Collection } from '../collection/collection';
import type { KeyValues } from '../key-values';
import type { Health } from '../types/health';

/** The calls of a `Store` that commands use. The class itself imports the commands, so they cannot name it. */
export interface StoreHandle {
  readonly kv: KeyValues;
  collection(name: string): Collection;
  collections(): string[];
  createCollection(name: string): Collection;
  transactionAsync(action: () => undefined): Promise<unknown>;
  refresh(): Promise<void>;
  compact(options: { dropHistory?: boolean }): Promise<CompactResult>;
  health(): Health;
}
