// Child processes on the same runtime as this one.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const RUNTIME_ARGS = globalThis.Deno ? ['run', '-A'] : [];
const ROLES = path.join(__dirname, 'roles.js');
const BIN = path.join(path.dirname(require.resolve('daybookdb/package.json')), 'dist/cli/bin.js');

const running = new Set();

class Child {
  stdout = '';
  stderr = '';
  #process;

  constructor(script, args) {
    this.#process = spawn(process.execPath, [...RUNTIME_ARGS, script, ...args], { stdio: ['ignore', 'pipe', 'pipe'] });
    for (const name of ['stdout', 'stderr']) {
      this.#process[name].setEncoding('utf8').on('data', (text) => {
        this[name] += text;
      });
    }
    running.add(this);
    this.exitCode = once(this.#process, 'close')
      .then(([code]) => code)
      .finally(() => running.delete(this));
  }

  /** The whole lines that it has printed. */
  get lines() {
    return this.stdout.split('\n').slice(0, -1);
  }

  async until(condition) {
    while (!condition()) {
      assert.ok(running.has(this), `The child ended early: ${this.stderr}`);
      await sleep(10);
    }
  }

  untilMoreLines(count) {
    const goal = this.lines.length + count;
    return this.until(() => this.lines.length >= goal);
  }

  /** Resolves with what it printed. */
  async succeeds() {
    assert.equal(await this.exitCode, 0, this.stderr);
    return this.stdout;
  }

  /** Resolves with the exit code. */
  kill(signal = 'SIGKILL') {
    this.#process.kill(signal);
    return this.exitCode;
  }
}

const startRole = (role, dir) => new Child(ROLES, [role, dir]);
const startCli = (...args) => new Child(BIN, args);
const cli = (...args) => startCli(...args).succeeds();
const killChildren = () => Promise.all([...running].map((child) => child.kill()));

/** Blocks until the line is out, so that a kill cannot lose it. */
function print(line) {
  for (let rest = Buffer.from(`${line}\n`); rest.length > 0;) {
    try {
      rest = rest.subarray(fs.writeSync(1, rest));
    } catch (error) {
      if (error.code !== 'EAGAIN') throw error;
    }
  }
}

module.exports = { ROLES, cli, killChildren, print, startCli, startRole };
