import type { Command } from 'commander';
import { compact } from '../../index';
import { parseSecondsAsMs } from '../input';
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
