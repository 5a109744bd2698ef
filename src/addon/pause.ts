import timers from 'node:timers';

// Taken now, so that fake timers in the application's tests do not reach an add-on.
const { setImmediate } = timers;

/** Gives the event loop a turn. */
export function pause(): Promise<void> {
  return new Promise((resolve) => {
    setImmediate(resolve);
  });
}
