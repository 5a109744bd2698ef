// A handle's side of the worker thread: sends it calls, for which the handle then blocks or waits.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { DaybookError, messageOf, quote } from '../errors';
import type { Host } from '../storage/platform/platform';
import { keepingAlive, type Task, type Wait } from '../storage/platform/task';
import { Signal, type Failure, type Message, type Service, type WorkerSettings } from './protocol';

const WORKER_FILE = 'daybookdb-postgres-worker';
/** A blocked thread counts these waits rather than the time, which also passes while the whole process is stopped. */
const SLICE_MS = 100;
const MIN_PATIENCE_MS = 3000;

type ResultOf<M extends keyof Service> = Awaited<ReturnType<Service[M]>>;

/** A call that has been sent. Once it has been waited for, `result` gives its answer or throws its error. */
export interface Call<T> extends Wait {
  result(): T;
}

interface Pending {
  method: keyof Service;
  answer?: { result?: unknown; failure?: Failure };
  wake?: () => void;
}

interface Thread {
  worker: Worker;
  port: MessagePort;
  signals: Int32Array;
}

export class Bridge {
  /** Called when there may be new commits, also in the middle of a blocking call. */
  onHint = (): void => undefined;
  readonly #settings: WorkerSettings;
  readonly #pending = new Map<number, Pending>();
  #thread: Thread | undefined;
  #lastId = 0;
  #isClosed = false;

  constructor(settings: WorkerSettings) {
    this.#settings = settings;
  }

  send<M extends keyof Service>(method: M, ...args: Parameters<Service[M]>): Call<ResultOf<M>> {
    if (this.#isClosed) throw new DaybookError(CLOSED.code, CLOSED.message);
    const id = ++this.#lastId;
    const call: Pending = { method };
    this.#thread ??= this.#start();
    this.#thread.port.postMessage({ id, method, args });
    this.#pending.set(id, call);
    return {
      now: () => this.#block(call),
      later: (host, keepsProcessAlive) => waitFor(call, host, keepsProcessAlive),
      result() {
        const { result, failure } = call.answer ?? {};
        if (failure) throw new DaybookError(failure.code, failure.message, {}, failure);
        return result as ResultOf<M>;
      },
    };
  }

  *call<M extends keyof Service>(method: M, ...args: Parameters<Service[M]>): Task<ResultOf<M>> {
    const call = this.send(method, ...args);
    yield call;
    return call.result();
  }

  /** Takes up a turn that the worker offers, unless it has given the lock back already. */
  takeUp(turn: number): boolean {
    return this.#thread !== undefined && Atomics.compareExchange(this.#thread.signals, Signal.offer, turn, 0) === turn;
  }

  /** Ends the connections and the thread. Calls that are still under way fail with `CLOSED`. */
  *close(): Task<void> {
    const goodbye = this.#thread && !this.#isClosed && this.send('close');
    this.#isClosed = true;
    if (goodbye) yield goodbye;
    const ended = this.#stop(CLOSED);
    yield { now: () => undefined, later: () => ended };
  }

  /** Ends the thread, and with it the memory that it has come to hold. The next call starts another. */
  *renew(): Task<void> {
    yield* this.close();
    this.#isClosed = false;
  }

  #start(): Thread {
    const { port1: port, port2 } = new MessageChannel();
    const signals = new Int32Array(new SharedArrayBuffer(4 * Object.keys(Signal).length));
    const worker = new Worker(workerPath(), {
      workerData: { daybookdb: [port2, signals, this.#settings] },
      transferList: [port2],
      // The program's own flags, such as its loaders, are no use here, and `--input-type` would keep it from starting.
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 2 },
    });
    const lost = (reason: string): void => {
      if (this.#thread?.worker === worker) this.#lose(reason);
    };
    worker.on('error', (error) => lost(messageOf(error))).on('exit', () => lost('it has ended'));
    port.on('message', (message: Message) => this.#receive(message));
    // Like a store in a folder, an idle one lets the process end.
    worker.unref();
    port.unref();
    return { worker, port, signals };
  }

  /** A worker's death is not heard here, so it has to keep showing that it lives. Its own waits all have deadlines. */
  #block(call: Pending): void {
    const patience = Math.max(this.#settings.timeoutMs, MIN_PATIENCE_MS) / SLICE_MS;
    for (let pulse = NaN, silent = 0; this.#thread && !call.answer;) {
      const { port, signals } = this.#thread;
      const messages = Atomics.load(signals, Signal.messages);
      for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port))
        this.#receive(next.message as Message);
      if (call.answer || Atomics.wait(signals, Signal.messages, messages, SLICE_MS) !== 'timed-out') continue;
      if (pulse !== Atomics.load(signals, Signal.pulse)) [pulse, silent] = [Atomics.load(signals, Signal.pulse), 0];
      else if (++silent >= patience) this.#lose('it gives no sign of life');
    }
  }

  #receive(message: Message): void {
    if (message === 'hint') return this.onHint();
    const call = this.#pending.get(message.id);
    this.#pending.delete(message.id);
    if (call) answer(call, message);
  }

  /** The next call starts another worker. */
  #lose(reason: string): void {
    const message = `The thread that talks to PostgreSQL failed: ${reason}. Try again.`;
    void this.#stop({ code: 'UNAVAILABLE', message });
  }

  async #stop(failure: Omit<Failure, 'maybeCommitted'>): Promise<void> {
    const thread = this.#thread;
    this.#thread = undefined;
    for (const call of this.#pending.values())
      answer(call, { failure: { ...failure, maybeCommitted: call.method === 'append' } });
    this.#pending.clear();
    thread?.port.close();
    await thread?.worker.terminate();
  }
}

const CLOSED = { code: 'CLOSED', message: 'The store is closed. Connect again to use it.' } as const;

function answer(call: Pending, outcome: Pending['answer']): void {
  call.answer = outcome;
  call.wake?.();
}

function waitFor(call: Pending, host: Host, keepsProcessAlive: boolean): Promise<void> {
  if (call.answer) return Promise.resolve();
  const answered = new Promise<void>((resolve) => {
    call.wake = resolve;
  });
  return keepsProcessAlive ? keepingAlive(host, answered) : answered;
}

/** Beside this file, or beside the bundle that holds it. A bundle that is an ES module has no `__dirname`. */
function workerPath(): string {
  const folder = typeof __dirname === 'string' ? __dirname : dirname(process.argv[1] ?? '');
  const path = ['js', 'cjs', 'mjs'].map((ending) => join(folder, `${WORKER_FILE}.${ending}`)).find(existsSync);
  if (path) return path;
  const message = `There is no ${WORKER_FILE}.js in ${quote(folder, Infinity)}. In a bundle, add the entry point ${WORKER_FILE}=daybookdb/postgres/worker, or leave daybookdb external.`;
  throw new DaybookError('MISSING_DEPENDENCY', message);
}
