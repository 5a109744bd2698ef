// What changes under Deno's permissions and Node's permission model.
import { isDenied } from '../../errors';
import { emitWarning } from '../../warnings';

const warned = new Set<string>();

/** The result of `action`, or `undefined` when the runtime refuses it. */
export function unlessDenied<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (isDenied(error)) return undefined;
    throw error;
  }
}

/** Says once that a sync was refused. The cause is how the process was started, so it goes to no one store's logger. */
export function warnOfRefusedSync(message: string): void {
  if (warned.has(message)) return;
  warned.add(message);
  emitWarning('SYNC_FORBIDDEN', message);
}
