import { fromTagged } from '../../addon/tagged-json';
import { HTTPException } from '../peers';

export function badRequest(message: string): HTTPException {
  return new HTTPException(400, { message });
}

/** Reads tagged JSON. `what` names it in the 400 that bad text gets. */
export function parseTagged(what: string, text: string): unknown {
  try {
    return fromTagged(JSON.parse(text));
  } catch (error) {
    if (error instanceof RangeError) throw badRequest(`${what} is nested too deeply.`);
    throw badRequest(`${what} is not valid: ${(error as Error).message}`);
  }
}
