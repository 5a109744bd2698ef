// Small builders for pieces of the OpenAPI document.
/** A piece of an OpenAPI document. */
export type ApiPart = Record<string, unknown>;

export interface ApiOperation extends ApiPart {
  responses: Record<number, ApiPart>;
}

/** Operations by their method, in lower case. */
export type PathItem = Record<string, ApiOperation>;

export const TEXT = { type: 'string' };
export const OBJECT = { type: 'object', additionalProperties: true };

export function ref(schema: string): ApiPart {
  return { $ref: `#/components/schemas/${schema}` };
}

export function json(schema: ApiPart): ApiPart {
  return { 'application/json': { schema } };
}

export function failure(description: string): ApiPart {
  return { description, content: json(ref('Error')) };
}

export function headers(...names: string[]): ApiPart {
  return Object.fromEntries(names.map((name) => [name, { schema: TEXT }]));
}

export function parameter(
  place: 'path' | 'query' | 'header',
  name: string,
  description: string,
  schema: ApiPart = TEXT,
): ApiPart {
  return { name, in: place, description, required: place === 'path', schema };
}

/** Query parameters of any name. `endings` lists the operators. */
export function filters(endings: string): ApiPart {
  const schema = { type: 'object', additionalProperties: TEXT };
  const description = `field=value. A field may end in ${endings}.`;
  return { ...parameter('query', 'filters', description, schema), style: 'form', explode: true, example: {} };
}

/** Returns the path item with each operation changed. */
export function mapOperations(item: PathItem, change: (operation: ApiOperation) => ApiOperation): PathItem {
  return Object.fromEntries(Object.entries(item).map(([method, operation]) => [method, change(operation)]));
}
