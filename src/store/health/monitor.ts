// Puts a store's health together from what its parts have noted. It takes no lock, and reads no document.
import type { Problem } from '../../storage/status';
import type { Closer } from '../closer';
import { damageFoundIn } from '../engine/background-load';
import type { Engine } from '../engine/engine';
import type { Health } from '../types/health';
import { Gauges } from './gauges';
import { HealthListeners } from './listeners';
import { unindexedOf } from './unindexed';

export class HealthMonitor {
  readonly listeners: HealthListeners;
  readonly #engine: Engine;
  readonly #closer: Closer;
  readonly #gauges: Gauges;

  constructor(engine: Engine, closer: Closer) {
    this.#engine = engine;
    this.#closer = closer;
    this.#gauges = new Gauges(engine.host, engine.log);
    this.listeners = new HealthListeners(engine, () => this.read());
    closer.hold(() => this.listeners.checkSoon());
  }

  read(): Health {
    const { log, logger } = this.#engine;
    const problems = this.#problems();
    const { commits, compactions, lockWaitMs } = log.status.counters;
    const trouble = problems.at(0)?.isFailing ? 'failing' : 'degraded';
    return {
      status: problems.length === 0 ? 'ok' : trouble,
      problems: problems.map(({ code, message, since }) => ({ code, message, since: new Date(since) })),
      seq: log.seq,
      syncedSeq: log.syncedSeq,
      counters: { commits, ...logger.counters, compactions, lockWaitMs: Math.round(lockWaitMs) },
      unindexed: unindexedOf(this.#engine).worst(),
    };
  }

  /** One for each code, with the failing ones first. */
  #problems(): Problem[] {
    const { closedAtMs } = this.#closer;
    if (closedAtMs !== undefined) {
      const message = 'The store is closed. Open it again to use it.';
      return [{ code: 'CLOSED', message, since: closedAtMs, isFailing: true }];
    }
    const { log, state } = this.#engine;
    return [...log.status.problems, ...damageFoundIn(state), ...this.#gauges.problems()]
      .sort((a, b) => Number(b.isFailing) - Number(a.isFailing))
      .filter(({ code }, at, all) => all.findIndex((other) => other.code === code) === at);
  }
}
