import { setTimeout as sleep } from 'node:timers/promises';
import type { MiddlewareHandler } from 'hono';
import { HTTPException } from './peers';
import type { SimulateOptions } from './types';

/** Delays and fails requests before they reach their route, so that a failed one has changed nothing. */
export function simulate({ methods, delayMs: [min, max] = [0, 0], errorRate = 0 }: SimulateOptions): MiddlewareHandler {
  const affected = new Set(
    methods?.map((name) => name.toUpperCase()) ?? ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'],
  );
  return async (c, next) => {
    if (affected.has(c.req.method)) {
      if (max > 0) await sleep(min + Math.random() * (max - min));
      if (Math.random() < errorRate) throw new HTTPException(500, { message: 'A simulated error.' });
    }
    await next();
  };
}
