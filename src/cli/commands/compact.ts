import type { Command } from 'commander';
import { compact } from '../../index';
import { storeOptions } from '../open-store';
import { printResult } from '../output';
import { formatBytes, formatTable } from '../text';

export function addCompact(program: Command): void {
  program
    .command('compact')
    .description('fold the journal into a new snapshot, and print the bytes before and after')
    .argument('<dir>', "the store's folder")
    .action(async (dir: string, _options: unknown, command: Command) => {
      printResult(command, await compact(dir, storeOptions(command)), ({ bytesBefore, bytesAfter }) =>
        formatTable([
          ['Before', formatBytes(bytesBefore)],
          ['After', formatBytes(bytesAfter)],
        ]),
      );
    });
}
