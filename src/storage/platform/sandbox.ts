// What changes under Deno's permissions and Node's permission model.
import { codeOf } from '../../errors';

const warned = new Set<string>();

/** Whether the runtime refused a call, rather than the operating system. Deno's error has a name and no code. */
export function isDenied(error: unknown): boolean {
  return codeOf(error) === 'ERR_ACCESS_DENIED' || (error as { name?: unknown } | undefined)?.name === 'NotCapable';
}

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
  process.emitWarning(message, 'DaybookWarning');
}
