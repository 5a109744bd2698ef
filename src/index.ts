// The package's main entry point: everything that `daybookdb` exports.
export { DaybookError, type ErrorCode, type ErrorDetails } from './errors';
export { fieldPath } from './arguments/field-path';
export { newId } from './store/collection/ids';
export { compact, rekey, restore } from './store/maintenance/maintenance';
export { open, openMemory, openSync } from './store/open';
export { repair } from './store/maintenance/repair';
export { verify } from './store/maintenance/verify';

export type { FileUrl } from './arguments/file-url';
export type { Id } from './document/value';
export type { Collection } from './store/collection/collection';
export type { ChangeEvent, CommitEvent, HistoryOptions, RevertOptions, RevertResult } from './store/types/events';
export type { CompactOptions, RekeyOptions, RestoreOptions, RestoreResult } from './store/maintenance/maintenance';
export type { Migration } from './store/migrations';
export type { KeyValues } from './store/key-values';
export type { Logger } from './store/logger';
export type { MemoryOptions, OpenOptions } from './store/options';
export type { CompactResult, Recovery } from './storage/results';
export type { RepairReport, VerifyReport } from './storage/salvage/reports';
export type { RepairOptions } from './store/maintenance/repair';
export type { VerifyOptions } from './store/maintenance/verify';
export type { Health } from './store/types/health';
export type { IndexInfo, Stats } from './store/types/stats';
export type { ValidationReport } from './store/types/validation';
export type { Store } from './store/store';
export type {
  Change,
  CollectionOptions,
  Filter,
  FindOptions,
  NewDocument,
  PatchOperation,
  Path,
  SaveContext,
  Sort,
  WithId,
} from './store/types';

// These turn up in inferred types, which a project that emits declarations must be able to name.
export type { FieldPath, PathKey } from './document/path-types';
export type { CollectionReads } from './store/collection/collection-reads';
export type {
  AnyDocument,
  Backfilled,
  Found,
  IdOf,
  ItemAt,
  Joins,
  JoinSpec,
  Omission,
  Row,
  SchemaDocument,
  SchemaFilled,
  SchemaInput,
  Select,
  StandardSchema,
  WithOmitted,
  WithSelected,
} from './store/types';
