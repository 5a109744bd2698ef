import { type Command, InvalidArgumentError } from 'commander';
import { compact } from '../../index';
import { storeOptions } from '../open-store';
import { printResult } from '../output';
import { formatBytes, formatTable } from '../text';

export function addCompact(program: Command): void {
  program
    .command('compact')
    .description('fold the journal into a new snapshot, also in a running store; print the sizes')
    .argument('<dir>', "the store's folder")
    .option('--timeout <seconds>', "how long the store's holder may give no sign (default: 10)", parseSecondsAsMs)
    .action(async (dir: string, { timeout }: { timeout?: number }, command: Command) => {
      const result = await compact(dir, { ...storeOptions(command), lockTimeoutMs: timeout });
      printResult(command, result, ({ bytesBefore, bytesAfter }) =>
        formatTable([
          ['Before', formatBytes(bytesBefore)],
          ['After', formatBytes(bytesAfter)],
        ]),
      );
    });
}

function parseSecondsAsMs(text: string): number {
  const ms = Math.ceil(Number(text) * 1000);
  if (/^\d*\.?\d+$/.test(text) && ms > 0 && Number.isSafeInteger(ms)) return ms;
  throw new InvalidArgumentError('Expected a number of seconds above 0, such as 30 or 2.5.');
}
