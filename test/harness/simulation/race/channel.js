const { MessageChannel, receiveMessageOnPort } = require('node:worker_threads');

/** One end of a line between two threads, on which a thread can wait without returning to its event loop. */
class Channel {
  #port;
  #flags;
  #side;

  /** Two ends, each to be given to the constructor in its own thread. */
  static pair() {
    const { port1, port2 } = new MessageChannel();
    const memory = new SharedArrayBuffer(8);
    return [port1, port2].map((port, side) => ({ port, memory, side }));
  }

  constructor({ port, memory, side }) {
    this.#port = port;
    this.#flags = new Int32Array(memory);
    this.#side = side;
  }

  /** The two ends must take turns to send. */
  send(message) {
    this.#port.postMessage(message);
    Atomics.store(this.#flags, 1 - this.#side, 1);
    Atomics.notify(this.#flags, 1 - this.#side);
  }

  receive(timeoutMs = Infinity) {
    while (Atomics.exchange(this.#flags, this.#side, 0) === 0) {
      if (Atomics.wait(this.#flags, this.#side, 0, timeoutMs) === 'timed-out') throw new Error('A thread has hung.');
    }
    return receiveMessageOnPort(this.#port).message;
  }
}

module.exports = { Channel };
