/** A piece of an OpenAPI document. */
export type Part = Record<string, unknown>;

export interface Operation extends Part {
  responses: Record<number, Part>;
}

/** Operations by their method, in lower case. */
export type PathItem = Record<string, Operation>;

export const TEXT = { type: 'string' };
export const OBJECT = { type: 'object', additionalProperties: true };

export function ref(schema: string): Part {
  return { $ref: `#/components/schemas/${schema}` };
}

export function json(schema: Part): Part {
  return { 'application/json': { schema } };
}

export function failure(description: string): Part {
  return { description, content: json(ref('Error')) };
}

export function headers(...names: string[]): Part {
  return Object.fromEntries(names.map((name) => [name, { schema: TEXT }]));
}

export function parameter(
  place: 'path' | 'query' | 'header',
  name: string,
  description: string,
  schema: Part = TEXT,
): Part {
  return { name, in: place, description, required: place === 'path', schema };
}

/** Returns the path item with each operation changed. */
export function mapOperations(item: PathItem, change: (operation: Operation) => Operation): PathItem {
  return Object.fromEntries(Object.entries(item).map(([method, operation]) => [method, change(operation)]));
}
