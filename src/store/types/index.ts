// The types that check users' filters, changes and results. Nothing here exists at run time.
export type { Change, PatchOperation } from './changes';
export type { AnyDocument, AnyValue, IdOf, NewDocument, NotPromise, Synchronous, WithId } from './documents';
export type { Filter, Sort } from './filters';
export type { CollectionOptions, SaveContext, SchemaDocument, SchemaFilled, StandardSchema } from './options';
export type { Path } from './paths';
export type { Aggregation, Compute, FindOptions, Found, GroupBy, ItemAt, Joins, Row, Select } from './reads';
