// Finds out what a schema would fill in. Standard Schema has no call for that, so it validates values that lack fields.
import { admit } from '../../document/admit';
import { copy } from '../../document/copy';
import { identical } from '../../document/diff';
import { getField, isFields, setField, type Fields, type Value } from '../../document/value';
import { refusePromise } from '../../arguments/checks';
import type { StandardSchema } from '../types';

/** What the schema makes of a value, or `undefined` if it refuses it. */
function outputFor(schema: StandardSchema, value: Value | undefined): Value | undefined {
  try {
    const result = refusePromise(schema['~standard'].validate(copy(value)), 'A schema', 'INVALID_ARGUMENT');
    const { issues, value: output } = result as { issues?: unknown; value?: unknown };
    return issues || output === undefined ? undefined : admit(output, 'VALIDATION_FAILED');
  } catch {
    // A transform may not be ready for a missing value. Any other error comes again when the document is validated.
    return undefined;
  }
}

/** The schemas of an object's fields, where zod and valibot keep them. */
function membersOf(schema: StandardSchema): [string, StandardSchema][] | undefined {
  const { shape, entries } = schema as { shape?: unknown; entries?: unknown };
  const members = shape ?? entries;
  return typeof members === 'object' && members !== null ? Object.entries(members) : undefined;
}

/**
 * The schema's defaults for what `fields` lacks, at any depth, or `undefined` if it cannot tell. Asking field by field
 * works although a required one is missing, and makes no default but those that are `wanted`.
 */
export function defaultsOf(
  schema: StandardSchema,
  fields: Fields,
  wanted: (field: string) => boolean = () => true,
): Fields | undefined {
  const members = membersOf(schema);
  if (!members) {
    const output = outputFor(schema, fields);
    if (!isFields(output)) return undefined;
    return Object.fromEntries(Object.entries(output).filter(([field]) => wanted(field)));
  }
  const defaults: Fields = {};
  for (const [field, member] of members) {
    if (!wanted(field)) continue;
    const value = getField(fields, field);
    if (value !== undefined && !isFields(value)) continue;
    const made = value === undefined ? outputFor(member, undefined) : defaultsOf(member, value);
    if (made !== undefined) setField(defaults, field, made);
  }
  return defaults;
}

/** Leaves out a default that has been through a transform, and would be changed by going through it again. */
export function repeatable(schema: StandardSchema, defaults: Fields): Fields {
  const members = new Map(membersOf(schema));
  const again = members.size > 0 ? undefined : outputFor(schema, defaults);
  const isSafe = ([field, value]: [string, Value]): boolean => {
    const member = members.get(field);
    const next = member ? outputFor(member, value) : isFields(again) ? getField(again, field) : undefined;
    return next === undefined || identical(next, value);
  };
  return Object.fromEntries(Object.entries(defaults).filter(isSafe));
}
