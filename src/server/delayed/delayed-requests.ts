import { randomUUID } from 'node:crypto';
import { HTTPException } from '../peers';

const MAX_WAITING_REQUESTS = 1000;
const MAX_WAITING_BYTES = 64 * 1024 * 1024;
const MAX_OUTCOMES = 1000;

export type RequestOutcome =
  { state: 'done'; location: string } | { state: 'failed'; status: number; error: string; code: string | undefined };

interface WaitingRequest {
  sizeBytes: number;
  timer: NodeJS.Timeout | undefined;
  isForgotten: boolean;
  /** Never rejects: a failure is an outcome. */
  run(): Promise<RequestOutcome>;
}

/** Runs delayed requests one at a time in the order they came, and remembers how the latest ended. */
export class DelayedRequests {
  readonly #waiting = new Map<string, WaitingRequest>();
  readonly #outcomes = new Map<string, RequestOutcome>();
  readonly #delayMs: number;
  #waitingBytes = 0;
  #last = Promise.resolve();
  #isClosed = false;

  constructor(delayMs: number) {
    this.#delayMs = delayMs;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** Returns the delayed request's id. Throws a 429 when the queue is full, and a 503 once it is closed. */
  add(sizeBytes: number, run: WaitingRequest['run']): string {
    if (this.#isClosed) throw new HTTPException(503, { message: 'The server is shutting down.' });
    if (this.#waiting.size >= MAX_WAITING_REQUESTS || this.#waitingBytes + sizeBytes > MAX_WAITING_BYTES) {
      throw new HTTPException(429, { message: 'The job queue is full. Try again when some jobs have run.' });
    }
    const id = randomUUID();
    const request: WaitingRequest = {
      sizeBytes,
      run,
      isForgotten: false,
      timer: setTimeout(() => this.#start(id, request), this.#delayMs),
    };
    this.#waiting.set(id, request);
    this.#waitingBytes += sizeBytes;
    return id;
  }

  /** Returns `undefined` for a request that is unknown or forgotten. */
  get(id: string): RequestOutcome | { state: 'running' } | undefined {
    return this.#waiting.get(id)?.isForgotten === false ? { state: 'running' } : this.#outcomes.get(id);
  }

  /** Returns whether the request was known. One that waits still runs, as its write was accepted. */
  forget(id: string): boolean {
    const request = this.#waiting.get(id);
    if (!request || request.isForgotten) return this.#outcomes.delete(id);
    request.isForgotten = true;
    return true;
  }

  /** Takes no more requests, and runs those that wait without their delay. Resolves when all have ended. */
  close(): Promise<void> {
    this.#isClosed = true;
    for (const [id, request] of this.#waiting) if (request.timer) this.#start(id, request);
    return this.#last;
  }

  #start(id: string, request: WaitingRequest): void {
    clearTimeout(request.timer);
    request.timer = undefined;
    this.#last = this.#last.then(async () => {
      const outcome = await request.run();
      this.#waiting.delete(id);
      this.#waitingBytes -= request.sizeBytes;
      if (!request.isForgotten) this.#outcomes.set(id, outcome);
      if (this.#outcomes.size > MAX_OUTCOMES) {
        const [oldest] = this.#outcomes.keys();
        this.#outcomes.delete(oldest);
      }
    });
  }
}
