// Runs the command again in a process with a larger heap, when its store may not fit in this one.
import { spawn, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { fstatSync, readdirSync, statSync } from 'node:fs';
import { constants, totalmem } from 'node:os';
import { join } from 'node:path';
import { getHeapStatistics } from 'node:v8';
import type { Command } from 'commander';
import { isDatabaseUrl } from '../arguments/database-url';
import { bestEffort } from '../errors';
import { heapLimitBytes, MIB } from '../heap/limit';

/** The arguments that name what a command loads. */
const LOADED = ['dir', 'from', 'path'];
/** The short rows of a CSV file take this much. Most documents take two or three times their size on disk. */
const HEAP_BYTES_PER_FILE_BYTE = 80;
/** The part of the machine's memory that the heap may take. It is a ceiling: V8 takes only what it needs. */
const MEMORY_SHARE = 0.75;
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const EXIT_BY_SIGNAL = 128;

/** Call it before the command reads any input. If another process has to do the work, this one ends as that one does. */
export async function ensureHeap(command: Command): Promise<void> {
  // Other runtimes take other flags.
  if (process.versions.bun || process.versions.deno) return;
  const ceilingMib = Math.floor((MEMORY_SHARE * Math.min(totalmem(), process.constrainedMemory() || Infinity)) / MIB);
  const flag = `--max-old-space-size=${ceilingMib}`;
  if (process.execArgv.includes(flag)) return endWithParent();
  const neededBytes = getHeapStatistics().used_heap_size + HEAP_BYTES_PER_FILE_BYTE * bytesToLoad(command);
  if (heapLimitBytes() < Math.min(neededBytes, ceilingMib * MIB)) await runAgain(flag);
}

function bytesToLoad(command: Command): number {
  const paths = command.registeredArguments.flatMap((argument, i) =>
    LOADED.includes(argument.name()) ? [String(command.processedArgs[i])] : [],
  );
  // Only loading tells how large a store in a database is.
  if (paths.some(isDatabaseUrl)) return Infinity;
  // What cannot be read here is for the command to report.
  const files = paths.flatMap((path) => bestEffort(() => readdirSync(path).map((name) => join(path, name))) ?? [path]);
  return files.reduce((sum, file) => sum + (bestEffort(() => statSync(file).size) ?? 0), 0);
}

/** Returns only if no process can be started, which leaves the command to try with the heap that it has. */
async function runAgain(flag: string): Promise<void> {
  // The last flag wins, also over one in NODE_OPTIONS.
  const args = [...process.execArgv, flag, ...process.argv.slice(1)];
  const child = bestEffort(() => spawn(process.execPath, args, { stdio: descriptorsToPass() }));
  if (child?.pid === undefined) {
    child?.on('error', () => undefined);
    return;
  }
  // A Windows console signals both processes, and `kill` would end the child without its clean-up.
  for (const signal of SIGNALS) process.on(signal, () => process.platform === 'win32' || child.kill(signal));
  const [code, signal] = (await once(child, 'exit')) as [number, null] | [null, NodeJS.Signals];
  if (signal === null) process.exit(code);
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  process.exit(EXIT_BY_SIGNAL + constants.signals[signal]);
}

/** The standard three, any that an argument names, as `--key-file <(command)` does, and a channel to this process. */
function descriptorsToPass(): StdioOptions {
  const named = process.argv
    .map((argument) => Number(/(?:^|=)\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(argument)?.[1] ?? 0))
    .filter((descriptor) => bestEffort(() => fstatSync(descriptor)));
  const descriptors = Array.from({ length: Math.max(2, ...named) + 1 }, (_, descriptor) =>
    descriptor <= 2 || named.includes(descriptor) ? descriptor : 'ignore',
  );
  return [...descriptors, 'ipc'];
}

/** SIGKILL cannot be passed on, and must not leave a server running. */
function endWithParent(): void {
  if (!process.send) return;
  const end = (): void => {
    process.kill(process.pid, 'SIGTERM');
  };
  if (!process.connected) return end();
  process.once('disconnect', end);
  process.channel?.unref();
}
