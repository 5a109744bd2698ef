/** What `db.health()` returns. */
export interface Health {
  /** `failing`: a write would be refused, or reads cannot follow. `degraded`: the store works, but needs care. */
  status: 'ok' | 'degraded' | 'failing';
  /** What is wrong at this moment, with the failing ones first. Those carry the code that a write would throw. */
  problems: { code: string; message: string; since: Date }[];
  /** The last commit that this handle has. */
  seq: number;
  /** The last commit that this handle knows to be safe from a power cut. In memory it is `seq`. */
  syncedSeq: number;
  /** What this handle has done since it was opened. */
  counters: {
    commits: number;
    queries: number;
    /** Queries that examined documents without an index. */
    scans: number;
    /** Queries that took `slowQueryMs` or longer. */
    slowQueries: number;
    compactions: number;
    lockWaitMs: number;
  };
  /** The ten shapes of query that examined most beyond what they returned. `paths` is what to give `createIndex`. */
  unindexed: { collection: string; paths: string[]; calls: number; examined: number; returned: number }[];
}
