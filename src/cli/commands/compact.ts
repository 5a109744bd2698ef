import type { Command } from 'commander';
import type { CompactResult } from '../../index';
import type { CliCommand } from '../cli-command';
import type { StoreAccess } from '../context';
import { parseSecondsAsMs } from '../input';
import { printResult } from '../output';
import { formatBytes, formatTable } from '../text';

interface CompactFlags {
  timeout?: number;
  dropHistory?: boolean;
}

export function addCompact(program: CliCommand): void {
  program
    .storeCommand('compact')
    .description('fold the journal into a new snapshot, also in a running store; print the sizes')
    .openingOption(
      '--timeout <seconds>',
      "how long the store's holder may give no sign (default: 10)",
      parseSecondsAsMs,
    )
    .option('--drop-history', 'also erase what was removed or overwritten; no earlier commit can then be undone')
    .storeAction(async (store: StoreAccess, { timeout, dropHistory }: CompactFlags, command: Command) => {
      const result = await store.compact({ timeoutMs: timeout, dropHistory });
      printResult(command, result, () => describe(result, dropHistory));
    });
}

function describe(
  { bytesBefore, bytesAfter, historyBytes, notErased = [] }: CompactResult,
  dropHistory = false,
): string[] {
  const sizes = formatTable([
    ['Before', formatBytes(bytesBefore)],
    ['After', formatBytes(bytesAfter)],
  ]);
  const notes = notErased.map((path) => `Not erased, and yours to delete: ${path}`);
  if (historyBytes !== undefined)
    notes.unshift(
      `History is kept, and takes ${formatBytes(historyBytes)}. It still holds what was removed or overwritten; --drop-history erases it.`,
    );
  else if (dropHistory) notes.unshift('The history is erased.');
  // Scripts read the size from the last line.
  return [...notes, ...sizes];
}
