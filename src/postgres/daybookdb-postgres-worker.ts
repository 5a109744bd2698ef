// The worker thread in which `pg` runs, so that a blocking call can wait for the network. A bundle needs it as a file
// of this name beside its own.
import { workerData, type MessagePort } from 'node:worker_threads';
import { Signal, type Message, type Request, type Service, type WorkerSettings } from './protocol';
import { storeError } from './worker/failures';
import { Server } from './worker/server';
import { createService } from './worker/service';

const PULSE_MS = 100;

function serve(port: MessagePort, signals: Int32Array, settings: WorkerSettings): void {
  let server: Server | undefined;
  let service: Service | undefined;
  let working = 0;
  let pulse: NodeJS.Timeout | undefined;

  function post(message: Message): void {
    port.postMessage(message);
    Atomics.add(signals, Signal.messages, 1);
    Atomics.notify(signals, Signal.messages);
  }

  async function answer({ id, method, args }: Request): Promise<void> {
    if (working++ === 0) pulse = setInterval(() => Atomics.add(signals, Signal.pulse, 1), PULSE_MS);
    try {
      // Made here, so that a missing `pg` or a bad URL is the answer to the first call.
      server ??= new Server(settings, () => post('hint'));
      service ??= createService(server, signals);
      post({ id, result: await (service[method] as (...args: unknown[]) => Promise<unknown>)(...args) });
    } catch (error) {
      const { code, message, maybeCommitted } = storeError(error, server?.store ?? 'the store');
      post({ id, failure: { code, message, maybeCommitted } });
    }
    if (--working === 0) clearInterval(pulse);
  }

  port.on('message', (request: Request) => {
    void answer(request);
  });
}

// Loading this file anywhere else, as a tool that checks a package's entry points does, must do nothing.
const { daybookdb } = (workerData ?? {}) as { daybookdb?: Parameters<typeof serve> };
if (daybookdb) serve(...daybookdb);
