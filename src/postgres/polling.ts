// Looks for other instances' commits in the background: on a hint, and now and then, since a hint may never come.
import { codeOf, messageOf } from '../errors';
import type { Cancel } from '../storage/platform/platform';
import type { RowFollower, LogParts } from './row-follower';

/** Damage is found by loading the whole store, which is too much work to repeat at each poll. */
const PAUSE_AFTER_DAMAGE_MS = 30_000;

/** Returns how to stop. */
export function startPolling(parts: LogParts, follower: RowFollower, pollMs: number | false): Cancel {
  const { host, bridge } = parts;
  let isStopped = false;
  let cancel: Cancel | undefined;
  let failure: string | undefined;
  let notBeforeMs = -Infinity;

  function report(error: unknown): void {
    const code = codeOf(error);
    if (code === 'CORRUPT') notBeforeMs = host.monotonicMs() + PAUSE_AFTER_DAMAGE_MS;
    if (code === failure || isStopped) return;
    failure = code;
    parts[code === 'UNAVAILABLE' ? 'warn' : 'error'](
      'CANNOT_FOLLOW',
      `Other instances' commits cannot be read. ${messageOf(error)}`,
    );
  }

  async function look(): Promise<void> {
    if (isStopped) return;
    if (host.monotonicMs() >= notBeforeMs)
      await follower.refresh().then(() => {
        failure = undefined;
      }, report);
    schedule();
  }

  function schedule(): void {
    cancel?.();
    if (pollMs !== false && !isStopped)
      cancel = host.after(pollMs, () => {
        void look();
      });
  }

  // `refresh` begins only after the running code has returned, so a hint during a blocking write is safe.
  bridge.onHint = () => {
    void look();
  };
  schedule();
  return () => {
    isStopped = true;
    cancel?.();
  };
}
