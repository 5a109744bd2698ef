import { setTimeout } from 'node:timers';

/** A timer that holds no process open. Node would fire one beyond its range at once, so that is capped. */
export function backgroundTimer(callback: () => void, ms: number): NodeJS.Timeout {
  return setTimeout(callback, Math.min(ms, 2 ** 31 - 1)).unref();
}
