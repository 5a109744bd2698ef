import type { Command } from 'commander';
import type { Stats } from '../../index';
import { fitTable } from '../fit-table';
import { readStore } from '../open-store';
import { printResult } from '../output';
import { formatBytes, formatCount, formatTable } from '../text';
import { terminalWidth } from '../width';

export function addStats(program: Command): void {
  program
    .command('stats')
    .description('print the collections, counts and sizes')
    .argument('<dir>', "the store's folder")
    .action(async (dir: string, _options: unknown, command: Command) => {
      printResult(command, await readStore(command, dir, (db) => db.stats()), describeStats);
    });
}

function describeStats({ path, seq, documents, keys, collections, bytes }: Stats): string[] {
  const summary = formatTable([
    ['Store', String(path)],
    ['Last commit', formatCount(seq)],
    ['Documents', formatCount(documents)],
    ['Keys', formatCount(keys)],
    ['Snapshot', formatBytes(bytes.snapshot)],
    ['Journal', formatBytes(bytes.journal)],
    ['Total', formatBytes(bytes.total)],
  ]);
  if (collections.length === 0) return summary;
  const rows = collections.map((each) => [each.name, formatCount(each.documents), formatCount(each.indexes.length)]);
  const table = [['Collection', 'Documents', 'Indexes'], ...rows];
  const width = terminalWidth(process.stdout);
  return [...summary, '', ...(width === undefined ? formatTable(table) : fitTable(table, width))];
}
