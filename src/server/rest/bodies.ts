import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { isRecord, type PlainFields } from '../../document/value';
import type { PatchOperation } from '../../index';
import { toValue } from '../resources';

const JSON_PATCH = 'application/json-patch+json';
const MERGE_PATCH = ['application/merge-patch+json', 'application/json+merge-patch'];

/** A merge patch is still a client's JSON; operations are ready for the store. */
export type Patch = { merge: unknown } | { operations: PatchOperation[] };

/** Throws a 400 for bad JSON, and for `null`. */
export function parseBody(text: string): unknown {
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch (error) {
    throw new HTTPException(400, { message: `The body is not JSON: ${(error as Error).message}` });
  }
  if (body === null) throw new HTTPException(400, { message: 'The body must not be null.' });
  return body;
}

/** With `idField`, pointers to that field lead to `_id`. Throws a 415 or a 400. */
export function parsePatch(c: Context, text: string, idField?: string): Patch {
  const type = (c.req.header('Content-Type') ?? '').split(';')[0].trim().toLowerCase();
  if (type !== JSON_PATCH && !MERGE_PATCH.includes(type)) {
    throw new HTTPException(415, { message: `A patch's Content-Type must be ${JSON_PATCH} or ${MERGE_PATCH[0]}.` });
  }
  const body = parseBody(text);
  if (typeof body === 'object' && Object.keys(body as object).length === 0) {
    throw new HTTPException(400, { message: 'The patch is empty.' });
  }
  if (type !== JSON_PATCH) return { merge: body };
  if (!Array.isArray(body) || !body.every(isRecord)) {
    throw new HTTPException(400, { message: 'A JSON Patch must be an array of operations.' });
  }
  return { operations: body.map((operation) => toOperation(operation, idField)) };
}

/** The store checks the operation, and names what is wrong with it. */
function toOperation(json: PlainFields, idField: string | undefined): PatchOperation {
  const operation = { ...json };
  for (const key of ['path', 'from']) {
    const given = json[key];
    if (typeof given !== 'string' || given === '') continue;
    const pointer = given.startsWith('/') ? given : `/${given}`;
    operation[key] = pointer.slice(1) === idField ? '/_id' : pointer;
  }
  if (Object.hasOwn(json, 'value')) operation.value = toValue(json.value);
  if (json.path === '' && idField !== undefined && isRecord(operation.value)) {
    const fields = Object.entries(operation.value);
    operation.value = Object.fromEntries(fields.map(([key, value]) => [key === idField ? '_id' : key, value]));
  }
  return operation as unknown as PatchOperation;
}
