// The context of a command that has a process to itself.
import { buffer } from 'node:stream/consumers';
import type { Context } from './context';
import { decodeText } from './input';
import { StoreAt } from './store-at';
import { printable } from './text';

export const SHELL: Context = {
  get stdout() {
    return process.stdout;
  },
  get stderr() {
    return process.stderr;
  },
  get hasPipedInput() {
    return !process.stdin.isTTY;
  },
  opensStores: true,
  maxRows: Infinity,
  storeFor: (command) => new StoreAt(command, command.processedArgs[0] as string),
  readInput: async () => decodeText(await buffer(process.stdin), 'standard input'),
  // A script cannot answer, and goes ahead.
  allowsAll: async (question) => !(process.stdout.isTTY && process.stdin.isTTY) || confirm(await question()),
  setExitCode(code) {
    process.exitCode = code;
  },
};

/** Anything but a yes is a no, also the end of the input. */
async function confirm(question: string): Promise<boolean> {
  const { createInterface } = await import('node:readline');
  process.stdout.write(`${printable(question)} [y/N] `);
  const answers = createInterface({ input: process.stdin, terminal: false });
  try {
    for await (const answer of answers) return /^y(?:es)?$/i.test(answer.trim());
  } finally {
    answers.close();
  }
  process.stdout.write('\n');
  return false;
}
