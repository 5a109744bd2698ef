// What the public calls resolve to. These types import nothing of Node's, so that users need no @types/node.

/** The bytes in a store's files before and after a compaction. */
export interface CompactResult {
  bytesBefore: number;
  bytesAfter: number;
  /** Only if `keepHistoryMs` has kept history: its share of `bytesAfter`. It holds what was removed or overwritten. */
  historyBytes?: number;
  /** Only after `dropHistory`, if there are any: the side files and `replaced-*` folders, which are yours to delete. */
  notErased?: string[];
}

/** What opening cut from the end of the journal: an unfinished write, or unsynced ones that a power cut tore. */
export interface Recovery {
  /** The journal, and the first line that was cut. */
  file: string;
  line: number;
  bytes: number;
  /** The side file that holds the cut bytes. */
  savedTo: string | undefined;
}
