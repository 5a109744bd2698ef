// The types that check users' filters, changes and results. Nothing here exists at run time.
export type { Inferred, Insertable, PathArgument } from './arguments';
export type { Change, ChangeArgument, PatchOperation } from './changes';
export type {
  AnyDocument,
  AnyValue,
  IdArgument,
  IdOf,
  Loose,
  NewDocument,
  NotPromise,
  Synchronous,
  WithId,
} from './documents';
export type { Backfilled, FillsAll, SchemaDocument, SchemaFilled, SchemaInput, StandardSchema } from './filling';
export type { Filter, FilterArgument, Sort, SortArgument } from './filters';
export type { BackfillOptions, CollectionOptions, SaveContext, SchemaOptions } from './options';
export type { Path } from './paths';
export type {
  Aggregation,
  Compute,
  FindOptions,
  Found,
  GroupBy,
  ItemAt,
  Joins,
  JoinSpec,
  Omission,
  Projection,
  Row,
  Select,
  WithOmitted,
  WithSelected,
} from './reads';
