// What `verify` and `repair` resolve to. These types import nothing of Node's, so that users need no @types/node.

/** Something found in a file. `line` is absent when it concerns the whole file. */
export interface Finding {
  file: string;
  line?: number;
  message: string;
}

export interface VerifyReport {
  /** Whether `problems` is empty. */
  ok: boolean;
  /** The last commit, and the documents in all collections. In a damaged store: as far as it could be loaded. */
  seq: number;
  documents: number;
  /** The first damage in each damaged file. */
  problems: Finding[];
  /** What is no damage: an unfinished write, stray bytes, side files. */
  warnings: Finding[];
  /** What to do next. Present when there are problems. */
  advice?: string;
}

/** A run of commits, or of a snapshot's blocks, that could not be read. */
export interface Loss {
  file: string;
  kind: 'commits' | 'blocks';
  from: number;
  /** `null` when the end of the file is gone, so that nothing tells how many there were, if any. */
  to: number | null;
  /** Set for a commit of several lines, some of which were saved. */
  partly?: true;
}

/** In these lists, a `collection` of `null` stands for `kv`. */
export interface RepairReport {
  /** The last commit, and the documents in all collections, of the new store. */
  seq: number;
  documents: number;
  lost: Loss[];
  /** Saved documents that were there before a lost commit and were changed after it, or that come from damaged history. */
  suspect: { collection: string | null; id: string | number }[];
  /** Operations that no longer fit and were left out, each as its JSON text. */
  skipped: { seq: number; operation: string; reason: string }[];
  /** Documents that now share a value of a unique index. All of them are kept. */
  duplicates: { collection: string; index: string; ids: (string | number)[] }[];
  /** Sequences that may have gone back. */
  sequences: string[];
  /** Everything amiss in the files that were read, whether or not it cost data, and each edit that was kept. */
  findings: Finding[];
  /** Present when another way may save more: a process has the store open, or the files were edited or mixed. */
  advice?: string;
}
