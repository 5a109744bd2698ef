import { messageOf } from '../../errors';
import type { Engine } from './engine';

const POLL_MS = 25;

/**
 * Looks for other processes' commits until the store is closed, so that watchers hear of them without a read, and a
 * quiet handle does not fall a compaction behind. `fs.watch` would miss events on some mounts, and two `stat`s are cheap.
 */
export function poll(engine: Engine, lastFailure?: string): void {
  engine.host.after(POLL_MS, () => {
    if (engine.closed) return;
    let failure: string | undefined;
    try {
      engine.read(() => undefined);
    } catch (error) {
      failure = messageOf(error);
      if (failure !== lastFailure && !engine.closed)
        engine.logger.warn(`Other processes' commits cannot be read. ${failure}`);
    }
    poll(engine, failure);
  });
}
