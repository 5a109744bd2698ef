import { codeOf } from '../errors';

/** Whether Deno or Node's permission model refused a call. Such an error has no `syscall`. */
export function isDenied(error: unknown): boolean {
  return codeOf(error) === 'ERR_ACCESS_DENIED' || (error as { name?: unknown } | undefined)?.name === 'NotCapable';
}
