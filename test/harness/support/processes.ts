import { spawn } from 'node:child_process';
import path from 'node:path';

export const ROOT = path.resolve(__dirname, '../../..');
export const DIST = path.join(ROOT, 'dist');
export const BIN = path.join(DIST, 'cli/bin.js');

const running = new Set();

afterEach(() => {
  for (const child of running) child.kill('SIGKILL');
});

/** Starts a program that is killed after the test. `ended` gives its exit code, signal and output. */
export function start(command, args, { input, ...options } = {}) {
  const child = spawn(command, args, options);
  running.add(child);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  child.stdin?.on('error', () => undefined);
  if (input !== undefined) child.stdin.end(input);
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => {
      running.delete(child);
      resolve({ code, signal, ...output });
    });
  });
  /** Resolves with the match once standard output has it, and rejects if the program ends first. */
  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => {
        const match = output.stdout.match(pattern);
        if (match) resolve(match);
        if (match) child.stdout.off('data', look);
      };
      child.stdout.on('data', look);
      look();
      ended.then(
        () => reject(new Error(`Ended without printing ${pattern}:\n${output.stdout}${output.stderr}`)),
        reject,
      );
    });
  return { child, output, ended, printed };
}

/** Node's arguments for running `body` in an async function, with `daybook` (the built package) and `args` in scope. */
export function scriptArgs(body, args = []) {
  const source = `const daybook = require(${JSON.stringify(DIST)}); const args = process.argv.slice(1);
    (async () => { ${body}\n })();`;
  return ['-e', source, '--', ...args.map(String)];
}

export function startScript(body, args = [], options = {}) {
  return start(process.execPath, scriptArgs(body, args), options);
}

export function runCli(args, options = {}) {
  return start(process.execPath, [BIN, ...args], { input: '', ...options }).ended;
}
