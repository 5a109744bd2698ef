import type { Id } from '../../document/value';

/** What `collection.validate()` found. */
export interface ValidationReport {
  /** How many documents the schema was asked about. It stops at the limit of failures, and is 0 without a schema. */
  checked: number;
  /** In the collection's order. An issue about the whole document has the path `''`. */
  failures: { id: Id; issues: { path: string; message: string }[] }[];
}
