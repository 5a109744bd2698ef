export interface IndexInfo {
  name: string;
  paths: string[];
  unique: boolean;
  expireAfterMs?: number;
}

export interface Stats {
  /** The store's folder, or its database's URL without the password; `undefined` in memory. */
  path: string | undefined;
  seq: number;
  /** In all collections together. */
  documents: number;
  /** In `kv`. */
  keys: number;
  collections: { name: string; documents: number; indexes: IndexInfo[] }[];
  /** The newest snapshot, the journals since, and all files, history and side files included. */
  bytes: { snapshot: number; journal: number; total: number };
  /** The stored setting; 0 if history goes at each compaction. */
  keepHistoryMs: number;
  /** The number of the oldest commit that `history` can still give, or `undefined` if there is none. */
  earliestCommit: number | undefined;
}
