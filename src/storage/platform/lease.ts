// Importing proper-lockfile hooks signals, and cuts short a `once('SIGTERM')` registered before it. So the import
// is eager, and comes before any code of the user's that runs after importing the store.
import { lockSync } from 'proper-lockfile';
import { bestEffort } from '../../errors';

/** How long a lease may go without a beat before its holder counts as gone. */
export const STALE_MS = 10_000;
const HEARTBEAT_MS = 1000;

// Those hooks make SIGXFSZ fatal unless someone else listens. With a listener, a write past the file size limit
// fails with EFBIG, as it does in plain Node.
if (process.platform !== 'win32') process.on('SIGXFSZ', () => undefined);

/** Keeps a heartbeat going at a path that is this holder's alone. Returns how to end it. */
export function lease(path: string): () => void {
  let release: (() => void) | undefined;
  let ended = false;
  const start = (): void => {
    release = lockSync(path, {
      lockfilePath: path,
      realpath: false,
      stale: STALE_MS,
      update: HEARTBEAT_MS,
      // The default ends the process. A lease that vanished proves nothing: only the token says who holds the lock.
      onCompromised: () => {
        release = undefined;
        if (!ended) bestEffort(start);
      },
    });
  };
  start();
  return () => {
    ended = true;
    bestEffort(() => release?.());
  };
}
