import type { Host } from './platform';

/**
 * Long work is written once, as a generator that yields whatever it must wait for. The same code then runs to its
 * end on the spot (`openSync`, a loop that never yields) or in the background.
 */
export type Task<T> = Generator<Wait, T, void>;

export interface Wait {
  /** Blocks. It may be called while `later` is still pending, so it must be safe to repeat. */
  now(): void;
  later(host: Host, keepsProcessAlive: boolean): Promise<void>;
}

/** Gives the event loop a turn. */
export const PAUSE: Wait = {
  now: () => undefined,
  // An immediate that is unreferenced would not wake an idle loop; a timer does.
  later: (host, keepsProcessAlive) =>
    new Promise((resolve) => {
      if (keepsProcessAlive) host.soon(resolve);
      else host.after(0, resolve);
    }),
};

export function delay(host: Host, ms: number): Wait {
  return {
    now: () => host.sleep(ms),
    later: () =>
      new Promise((resolve) => {
        host.after(ms, resolve, true);
      }),
  };
}

export function runSync<T>(task: Task<T>, first: IteratorResult<Wait, T> = task.next()): T {
  let step = first;
  while (!step.done) {
    let failure: { error: unknown } | undefined;
    try {
      step.value.now();
    } catch (error) {
      failure = { error };
    }
    step = failure ? task.throw(failure.error) : task.next();
  }
  return step.value;
}

/** Starts at once, and goes on in the background from the first wait. */
export function runAsync<T>(host: Host, task: Task<T>): Promise<T> {
  return new RunningTask(host, task, true).result;
}

/** Keeps the process alive until background work, which by itself would not, has ended. */
export function keepingAlive<T>(host: Host, work: Promise<T>): Promise<T> {
  return work.finally(host.after(Infinity, () => undefined, true));
}

/** A task under way in the background, which can be made to finish on the spot. */
export class RunningTask<T> {
  readonly result: Promise<T>;
  readonly #host: Host;
  readonly #task: Task<T>;
  #keepsProcessAlive: boolean;
  #waiting: IteratorYieldResult<Wait> | undefined;
  #resolve!: (value: T) => void;
  #reject!: (error: unknown) => void;

  constructor(host: Host, task: Task<T>, keepsProcessAlive: boolean) {
    this.#host = host;
    this.#task = task;
    this.#keepsProcessAlive = keepsProcessAlive;
    this.result = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    this.#advance(() => task.next());
  }

  /** Whether it waits for the disk, rather than for its turn. */
  get waitsForDisk(): boolean {
    return this.#waiting !== undefined && this.#waiting.value !== PAUSE;
  }

  /** Keeps the process alive until the task ends, and never rejects. */
  async join(): Promise<void> {
    this.#keepsProcessAlive = true;
    await keepingAlive(this.#host, this.result).catch(() => undefined);
  }

  /** Blocks until the task ends. Its outcome still goes to `result`. */
  finishNow(): void {
    const step = this.#waiting;
    if (step) this.#advance(() => ({ done: true, value: runSync(this.#task, step) }));
  }

  /** Ends the task by throwing into it, so that it tidies up. */
  abort(reason: unknown): void {
    if (this.#waiting) this.#advance(() => ({ done: true, value: runSync(this.#task, this.#task.throw(reason)) }));
  }

  #advance(resume: () => IteratorResult<Wait, T>): void {
    this.#waiting = undefined;
    let step: IteratorResult<Wait, T>;
    try {
      step = resume();
    } catch (error) {
      this.#reject(error);
      return;
    }
    if (step.done) {
      this.#resolve(step.value);
      return;
    }
    this.#waiting = step;
    // If the task was finished or aborted meanwhile, this wait is no longer its concern.
    step.value.later(this.#host, this.#keepsProcessAlive).then(
      () => this.#waiting === step && this.#advance(() => this.#task.next()),
      (error: unknown) => this.#waiting === step && this.#advance(() => this.#task.throw(error)),
    );
  }
}

/** Work that runs one at a time. Callers share a run, but only one that begins after their call. */
export class SharedRun {
  readonly #run: () => Promise<void>;
  readonly #gather: (() => Promise<void>) | undefined;
  /** Never rejects. */
  #current: Promise<unknown> = Promise.resolve();
  #next: Promise<void> | undefined;

  /** `gather` is awaited before each run, so that more callers can join it. */
  constructor(run: () => Promise<void>, gather?: () => Promise<void>) {
    this.#run = run;
    this.#gather = gather;
  }

  next(): Promise<void> {
    this.#next ??= this.#runNext();
    return this.#next;
  }

  async #runNext(): Promise<void> {
    await this.#current;
    if (this.#gather) await this.#gather();
    this.#next = undefined;
    const result = this.#run();
    this.#current = result.catch(() => undefined);
    await result;
  }
}

/** Tells a loop when it has had the thread for long enough to pause. */
export class Pacer {
  static readonly #SLICE_BYTES = 192 * 1024;
  #bytes = 0;

  due(bytes: number): boolean {
    this.#bytes += bytes;
    if (this.#bytes < Pacer.#SLICE_BYTES) return false;
    this.#bytes = 0;
    return true;
  }
}
