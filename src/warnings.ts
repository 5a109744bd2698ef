/** The stable part of a warning, with which its text begins. The manual lists each. */
export type WarningCode =
  | 'CANNOT_FOLLOW'
  | 'COLLECTION_DAMAGED'
  | 'COMMITS_LOST'
  | 'COMMIT_NOT_REACHED'
  | 'COMPACTION_FAILING'
  | 'CONTENT_LOST'
  | 'COPY_INCOMPLETE'
  | 'DEFAULTS_UNKNOWN'
  | 'ENCRYPTION_REMOVED'
  | 'FIELD_STRIPPED'
  | 'FILES_REWRITTEN'
  | 'HEAP_NEARLY_FULL'
  | 'INDEX_REPLACED'
  | 'JOURNAL_CUT'
  | 'KEY_CHANGED'
  | 'LISTENER_FAILED'
  | 'MEMORY_AS_FOLDER'
  | 'MINUS_IN_PATH'
  | 'NEVER_EXPIRES'
  | 'OPERATOR_AS_DATA'
  | 'REQUEST_FAILED'
  | 'SLOW_NETWORK'
  | 'SLOW_QUERY'
  | 'SYNC_FORBIDDEN'
  | 'TIMESTAMP_NOT_DATE'
  | 'TRANSFORM_REPEATS'
  | 'TRIM_FAILED'
  | 'UNKNOWN_MIGRATION'
  | 'TYPE_CHANGED'
  | 'VALUE_REPLACED'
  | 'WIDE_DOCUMENT'
  | 'WRITES_REFUSED';

export type Warn = (code: WarningCode, message: string) => void;

/** The one string that a logger gets. */
export function warningText(code: WarningCode, message: string): string {
  return `${code}: ${message}`;
}

/** For a warning that no logger takes. Node prints the code itself. */
export function emitWarning(code: WarningCode, message: string): void {
  process.emitWarning(message, { type: 'DaybookWarning', code });
}
