import type { Command } from 'commander';
import type { Stats } from '../../index';
import { type CliCommand, contextOf } from '../cli-command';
import type { Output, StoreAccess } from '../context';
import { fitTable } from '../fit-table';
import { printResult } from '../output';
import { formatBytes, formatCount, formatDuration, formatTable } from '../text';
import { terminalWidth } from '../width';

export function addStats(program: CliCommand): void {
  program
    .storeCommand('stats')
    .description('print the collections, counts and sizes')
    .storeAction(async (store: StoreAccess, _options: unknown, command: Command) => {
      printResult(command, await store.read((db) => db.stats()), (stats) =>
        describeStats(stats, contextOf(command).stdout),
      );
    });
}

function describeStats(stats: Stats, stdout: Output): string[] {
  const { path, seq, documents, keys, collections, bytes, keepHistoryMs, earliestCommit } = stats;
  const summary = formatTable([
    ['Store', path ?? '(in memory)'],
    ['Last commit', formatCount(seq)],
    ['Oldest kept', earliestCommit === undefined ? '(none)' : formatCount(earliestCommit)],
    [
      'History',
      keepHistoryMs === 0
        ? 'kept until the next compaction (keepHistoryMs is 0)'
        : `kept for ${formatDuration(keepHistoryMs)}`,
    ],
    ['Documents', formatCount(documents)],
    ['Keys', formatCount(keys)],
    ['Snapshot', formatBytes(bytes.snapshot)],
    ['Journal', formatBytes(bytes.journal)],
    ['Total', formatBytes(bytes.total)],
  ]);
  if (collections.length === 0) return summary;
  const rows = collections.map((each) => [each.name, formatCount(each.documents), formatCount(each.indexes.length)]);
  const table = [['Collection', 'Documents', 'Indexes'], ...rows];
  const width = terminalWidth(stdout);
  return [...summary, '', ...(width === undefined ? formatTable(table) : fitTable(table, width))];
}
