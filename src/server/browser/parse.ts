import { DaybookError, messageOf } from '../../errors';
import { markInexact } from '../../notation/large-integers';
import { toTagged } from '../../notation/tagged-json';
import { parseExact, toValue } from '../client-json';
import { HTTPException } from '../peers';

export function badRequest(message: string): HTTPException {
  return new HTTPException(400, { message });
}

/** Tagged JSON that {@link parseTagged} reads back with the same types. */
export function taggedText(value: unknown, indent?: number): string {
  return markInexact(JSON.stringify(toTagged(value), null, indent));
}

/** Reads tagged JSON, and a long integer as a BigInt. `what` names it in the 400 that bad text gets. */
export function parseTagged(what: string, text: string): unknown {
  try {
    return toValue(parseExact(text));
  } catch (error) {
    if (error instanceof DaybookError && error.code === 'LIMIT_EXCEEDED') throw error;
    throw badRequest(`${what} is not valid: ${messageOf(error)}`);
  }
}
