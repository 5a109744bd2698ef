// Everything here is cleared after the file, where test/harness/support clears after each test: these tests run concurrently.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import readline from 'node:readline';

const agents = [];
const folders = [];

afterAll(async () => {
  await Promise.all(agents.map((agent) => agent.kill()));
  for (const folder of folders) {
    fs.chmodSync(folder, 0o700);
    fs.rmSync(folder, { recursive: true, force: true });
  }
});

export function storeDir() {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'daybookdb-')));
  folders.push(folder);
  return folder;
}

/** The test's end of agent.js. It emits `note` for each `tell`. */
class Agent extends EventEmitter {
  #calls = new Map();
  #count = 0;
  stderr = '';

  constructor(wrapper) {
    super();
    const [command, ...args] = [...wrapper, process.execPath, path.join(__dirname, 'agent.js')];
    // Extra certificates, which nothing here uses, can double the time that Node takes to start.
    this.child = spawn(command, args, { env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined } });
    this.child.stdin.on('error', () => undefined);
    this.child.stderr.on('data', (text) => {
      this.stderr += text;
    });
    readline.createInterface({ input: this.child.stdout }).on('line', (line) => {
      const { id, note, value, error } = JSON.parse(line);
      if (id === undefined) this.emit('note', note);
      else if (error) this.#calls.get(id).reject(Object.assign(new Error(error.message), error));
      else this.#calls.get(id).resolve(value);
    });
    this.ended = once(this.child, 'close').then(([code, signal]) => {
      const error = Object.assign(new Error(`Ended with ${signal ?? code}. ${this.stderr}`), { signal });
      for (const { reject } of this.#calls.values()) reject(error);
      return signal;
    });
  }

  /** Runs `body` as an async function, with `values` and the scope of agent.js as variables. */
  run(body, values = {}) {
    const id = this.#count++;
    this.child.stdin.write(`${JSON.stringify({ id, body, values })}\n`);
    return new Promise((resolve, reject) => this.#calls.set(id, { resolve, reject }));
  }

  /** Starts `body` and waits for its first `tell`. `outcome` gives its result, or what it threw. */
  async begin(body, values) {
    const told = once(this, 'note');
    const result = this.run(body, values);
    await Promise.race([told, result]);
    return { outcome: result.catch((error) => error) };
  }

  /** Opens a store as `my.db`. */
  open(dir, options = {}) {
    return this.run('my.db = await daybook.open(dir, options)', { dir, options });
  }

  kill() {
    this.child.kill('SIGKILL');
    return this.ended;
  }
}

/** `wrapper` is a command to start it under. */
export function startAgent(wrapper = []) {
  const agent = new Agent(wrapper);
  agents.push(agent);
  return agent;
}

export async function agentOn(dir, options) {
  const agent = startAgent();
  await agent.open(dir, options);
  return agent;
}

export function lockFolder(dir) {
  return path.join(dir, 'daybookdb.lock');
}

/** Changes what the members that are there now say of themselves. */
export function editRecords(dir, changes) {
  for (const name of fs.readdirSync(lockFolder(dir)).filter((name) => name.endsWith('.member'))) {
    const file = path.join(lockFolder(dir), name);
    fs.writeFileSync(file, JSON.stringify({ ...JSON.parse(fs.readFileSync(file, 'utf8')), ...changes }));
  }
}

/** Makes a record look like another machine's, whose heartbeat soon goes stale. */
export const FOREIGN = { host: 'elsewhere', boot: 'another-boot', staleMs: 300 };
