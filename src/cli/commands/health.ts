import type { Command } from 'commander';
import type { Health } from '../../index';
import { type CliCommand, contextOf } from '../cli-command';
import type { StoreAccess } from '../context';
import { toJson } from '../json';
import { printResult } from '../output';
import { formatCount, formatTable } from '../text';

export function addHealth(program: CliCommand): void {
  program
    .storeCommand('health')
    .description("print the running program's problems and counters; exit with 1 if it is failing")
    .storeAction(async (store: StoreAccess, _options: unknown, command: Command) => {
      const { result, owner } = await store.ask({ type: 'health' });
      if (result.status === 'failing') contextOf(command).setExitCode(1);
      printResult(command, { ...result, owner }, describe);
    });
}

function describe({
  status,
  problems,
  seq,
  syncedSeq,
  counters,
  unindexed,
  owner,
}: Health & { owner?: string }): string[] {
  return [
    ...formatTable([
      ['Status', status],
      ...(owner ? [['Of', owner]] : []),
      ['Last commit', `${seq}, synced up to ${syncedSeq}`],
      ['Commits', formatCount(counters.commits)],
      ['Queries', formatCount(counters.queries)],
      ['Scans', formatCount(counters.scans)],
      ['Slow queries', formatCount(counters.slowQueries)],
      ['Compactions', formatCount(counters.compactions)],
      ['Lock waits', `${formatCount(Math.round(counters.lockWaitMs))} ms`],
    ]),
    ...problems.map(({ code, message, since }) => `problem: ${code}, since ${since.toISOString()}: ${message}`),
    ...unindexed.map(
      ({ collection, paths, examined, returned }) =>
        `unindexed: ${toJson(paths)} in ${toJson(collection)} examined ${formatCount(examined)} to return ${formatCount(returned)}`,
    ),
  ];
}
