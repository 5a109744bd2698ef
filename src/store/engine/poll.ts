import { messageOf } from '../../errors';
import { Patrol } from '../../storage/platform/patrol';
import type { Engine } from './engine';

const PACE = { busyMs: 25, quietMs: 500 };

/**
 * Looks for other processes' commits until the store is closed, so that watchers hear of them without a read, and a
 * quiet handle does not fall a compaction behind. `fs.watch` would miss events on some mounts.
 */
export function poll(engine: Engine): void {
  let lastSeq = engine.log.seq;
  let lastFailure: string | undefined;
  const patrol = new Patrol(engine.host, PACE, () => {
    if (engine.closed) return patrol.stop();
    let failure: string | undefined;
    try {
      engine.read(() => undefined);
    } catch (error) {
      failure = messageOf(error);
      if (failure !== lastFailure && !engine.closed)
        engine.logger.warn('CANNOT_FOLLOW', `Other processes' commits cannot be read. ${failure}`);
    }
    if (engine.log.seq !== lastSeq) patrol.hurry();
    lastSeq = engine.log.seq;
    lastFailure = failure;
  });
}
