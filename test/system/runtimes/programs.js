// Starts programs for the runner. Output goes to a file, because Node under Wine cannot write to a Linux pipe.
const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');

const TIMEOUT_MS = 600_000;

/** Holds all that a run makes. Outside the checkout, so that nothing finds the checkout's node_modules. */
const SCRATCH = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-runtimes-')));

/** No tool may report home or look for updates. */
const QUIET = {
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
  NO_COLOR: '1',
  NO_UPDATE_NOTIFIER: '1',
  SCARF_ANALYTICS: 'false',
  YARN_ENABLE_TELEMETRY: '0',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
};

const running = new Set();
let started = 0;

process.on('exit', () => {
  for (const program of running) program.signal('SIGKILL');
  fs.rmSync(SCRATCH, { recursive: true, force: true, maxRetries: 5 });
});
// The programs have process groups of their own, which Ctrl-C does not reach.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

class Program {
  #child;
  #log = path.join(SCRATCH, `${++started}.log`);

  constructor([command, ...args], { cwd, env }) {
    const log = fs.openSync(this.#log, 'a');
    this.#child = spawn(command, args, {
      cwd,
      env: { ...process.env, ...QUIET, ...env },
      stdio: ['ignore', log, log],
      detached: true,
    });
    fs.closeSync(log);
    running.add(this);
    const note = (text) => fs.appendFileSync(this.#log, `${text}\n`);
    const timer = setTimeout(() => {
      note(`Killed after ${TIMEOUT_MS} ms.`);
      this.signal('SIGKILL');
    }, TIMEOUT_MS);
    this.#child.on('error', (error) => note(`Could not start ${command}: ${error.message}`));
    /** Resolves with the exit code, the signal and the output. */
    this.ended = new Promise((resolve) => {
      this.#child.on('close', (code, signal) => {
        clearTimeout(timer);
        running.delete(this);
        resolve({ code, signal, output: this.output });
      });
    });
  }

  get output() {
    return fs.readFileSync(this.#log, 'utf8');
  }

  /** Signals the program and its children, as a terminal does. */
  signal(name) {
    try {
      if (running.has(this) && this.#child.pid) process.kill(-this.#child.pid, name);
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  }

  async printed(pattern, timeoutMs = 60_000) {
    const deadline = performance.now() + timeoutMs;
    while (!pattern.test(this.output)) {
      assert.ok(running.has(this) && performance.now() < deadline, `It did not print ${pattern}:\n${this.output}`);
      await sleep(25);
    }
  }
}

const start = (command, options) => new Program(command, options);

/** Resolves with the output of a program that succeeds. */
async function run(command, options) {
  const { code, signal, output } = await start(command, options).ended;
  assert.ok(code === 0, `${command.join(' ')} ended with ${signal ?? code}:\n${output}`);
  return output;
}

/** Kills whatever a failed check has left running. */
async function stopAll() {
  const programs = [...running];
  for (const program of programs) program.signal('SIGKILL');
  await Promise.all(programs.map(({ ended }) => ended));
}

/** The path of a file in one of this folder's packages. */
function tool(file) {
  const found = path.join(__dirname, 'node_modules', file);
  assert.ok(fs.existsSync(found), `${found} is missing. On Linux x64, run: npm ci --prefix test/system/runtimes`);
  return found;
}

module.exports = { SCRATCH, run, start, stopAll, tool };
