import { markInexact } from '../../notation/large-integers';
import { fromTagged, toTagged } from '../../notation/tagged-json';
import { HTTPException } from '../peers';
import { parseExact } from '../resources';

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
    return fromTagged(parseExact(text));
  } catch (error) {
    if (error instanceof RangeError) throw badRequest(`${what} is nested too deeply.`);
    throw badRequest(`${what} is not valid: ${(error as Error).message}`);
  }
}
