const MIN_PAUSE_MS = 250;
const MAX_PAUSE_MS = 30_000;
/** A query runs on the thread of the store's owner. This keeps a page's share of it to about a tenth. */
const PAUSE_PER_MS_SPENT = 10;

/** `soon()` runs `action` once the last run has ended and a pause has passed, which grows with its cost. `now()` does not wait. */
export function paced(action) {
  let latest = 0;
  let resting = false;
  let wanted = false;

  async function now() {
    const turn = ++latest;
    const start = performance.now();
    resting = true;
    wanted = false;
    try {
      await action();
    } finally {
      const pause = Math.min(Math.max((performance.now() - start) * PAUSE_PER_MS_SPENT, MIN_PAUSE_MS), MAX_PAUSE_MS);
      setTimeout(() => {
        if (turn !== latest) return;
        resting = false;
        if (wanted) now();
      }, pause);
    }
  }

  function soon() {
    if (resting) wanted = true;
    else now();
  }
  return { now, soon };
}
