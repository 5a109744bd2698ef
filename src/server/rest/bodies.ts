import type { Context } from 'hono';
import { isRecord, type PlainFields } from '../../document/value';
import { DaybookError, messageOf } from '../../errors';
import type { PatchOperation } from '../../index';
import { parseExact, toValue } from '../client-json';
import { HTTPException } from '../peers';

const PLAIN_JSON = 'application/json';
const JSON_PATCH = 'application/json-patch+json';
const MERGE_PATCH = ['application/merge-patch+json', 'application/json+merge-patch', PLAIN_JSON];

/** A merge patch is still a client's JSON; operations are ready for the store. */
export type Patch = { merge: unknown } | { operations: PatchOperation[] };

/** Throws a 400 for bad JSON, and for `null`, or `LIMIT_EXCEEDED`. */
export function parseBody(text: string): unknown {
  let body: unknown;
  try {
    body = parseExact(text);
  } catch (error) {
    if (error instanceof DaybookError) throw error;
    throw new HTTPException(400, { message: `The body is not JSON: ${messageOf(error)}` });
  }
  if (body === null) throw new HTTPException(400, { message: 'The body must not be null.' });
  return body;
}

export function mediaType(c: Context): string {
  return (c.req.header('Content-Type') ?? '').split(';')[0].trim().toLowerCase();
}

/**
 * With `idField`, pointers to that field lead to `_id`. An operation on the whole document leaves the fields in `kept`.
 * Throws a 415 or a 400.
 */
export function parsePatch(c: Context, text: string, idField?: string, kept?: PlainFields): Patch {
  const type = mediaType(c);
  if (type !== JSON_PATCH && !MERGE_PATCH.includes(type)) {
    throw new HTTPException(415, { message: `A patch's Content-Type must be ${JSON_PATCH} or ${MERGE_PATCH[0]}.` });
  }
  const body = parseBody(text);
  if (typeof body === 'object' && Object.keys(body as object).length === 0) {
    throw new HTTPException(400, { message: 'The patch is empty.' });
  }
  // As a merge patch, a list of operations would take the place of a single object.
  if (type === PLAIN_JSON && !isRecord(body)) {
    throw new HTTPException(415, {
      message: `A patch in ${PLAIN_JSON} must be an object. Send operations as ${JSON_PATCH}.`,
    });
  }
  if (type !== JSON_PATCH) return { merge: body };
  if (!Array.isArray(body) || !body.every(isRecord)) {
    throw new HTTPException(400, { message: 'A JSON Patch must be an array of operations.' });
  }
  return { operations: body.map((operation) => toOperation(operation, idField, kept)) };
}

/** The store checks the operation, and names what is wrong with it. */
function toOperation(json: PlainFields, idField: string | undefined, kept: PlainFields | undefined): PatchOperation {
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
  if (json.path === '' && isRecord(operation.value)) operation.value = { ...kept, ...operation.value };
  return operation as unknown as PatchOperation;
}
