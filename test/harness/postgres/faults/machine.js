// One application machine of the fault run: a writer process, and the proxy through which it reaches the server.
const { fork } = require('node:child_process');
const { once } = require('node:events');
const path = require('node:path');

class Machine {
  #starts = 0;
  #child;
  #exited;

  /** `settings` is what writer.js takes, apart from its name. */
  constructor(label, proxy, settings) {
    Object.assign(this, { label, proxy, settings });
    this.start();
  }

  /** Each process has a name of its own. */
  get writer() {
    return `${this.label}${this.#starts}`;
  }

  start() {
    this.#starts++;
    const argument = JSON.stringify({ ...this.settings, name: this.writer });
    const child = fork(path.join(__dirname, 'writer.js'), [argument], {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    let output = '';
    child.stderr.on('data', (text) => {
      output += text;
    });
    this.#child = child;
    this.#exited = once(child, 'close').then(([code, signal]) => {
      if (code !== 0 && signal !== 'SIGKILL') this.crash = `${this.writer} ended with ${code ?? signal}: ${output}`;
    });
  }

  tell(message) {
    // If it has ended, `crash` says why.
    this.#child.send(message, () => {});
  }

  signal(name) {
    this.#child.kill(name);
  }

  async kill() {
    this.signal('SIGKILL');
    await this.#exited;
  }
}

module.exports = { Machine };
