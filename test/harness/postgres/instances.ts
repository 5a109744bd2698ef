// What the tests of the add-ons share: handles that stand for the instances of a service.
import { connectStore, newDatabase, proxyTo } from './stores';

const ROUND_TRIP_MS = 400;

/** Two handles on one new store. Neither polls. The options are for the second. */
export async function twoHandles(options = {}) {
  const url = await newDatabase();
  return [await connectStore(url, { pollMs: false }), await connectStore(url, { pollMs: false, ...options })];
}

export async function behindProxy(options = {}) {
  const proxy = await proxyTo(await newDatabase());
  const logger = { warn: () => undefined, error: () => undefined };
  return { db: await connectStore(proxy.url, { logger, ...options }), proxy };
}

/** Lasts until `proxy.set({ refuse: false })`. */
export async function cutOff(proxy) {
  await proxy.set({ refuse: true });
  await proxy.cutAll();
}

/** Runs `action` with the database far away. A call that blocked would hold up a timer for a whole round trip. */
export async function expectLoopFree(proxy, action) {
  await proxy.set({ delayMs: ROUND_TRIP_MS });
  const start = performance.now();
  let [last, longestMs] = [start, 0];
  const tick = () => {
    longestMs = Math.max(longestMs, performance.now() - last);
    last = performance.now();
  };
  const timer = setInterval(tick, 5);
  try {
    await action();
    tick();
  } finally {
    clearInterval(timer);
    await proxy.set({ delayMs: 0 });
  }
  expect(last - start).toBeGreaterThan(ROUND_TRIP_MS);
  expect(longestMs).toBeLessThan(ROUND_TRIP_MS * 0.9);
}
