import type { Command } from 'commander';
import type { Results } from '../../store/commands/command';
import { type CliCommand, contextOf } from '../cli-command';
import type { StoreAccess } from '../context';
import { parseCount } from '../input';
import { toJson } from '../json';
import { printResult } from '../output';
import { formatCount } from '../text';

const DEFAULT_LIMIT = 100;

export function addValidate(program: CliCommand): void {
  program
    .storeCommand('validate')
    .description("list the documents that the running program's schemas would refuse; exit with 1 if there are any")
    .argument('[collection]', 'only this collection')
    .option('--limit <count>', 'stop after this many in a collection', parseCount, DEFAULT_LIMIT)
    .storeAction(run);
}

async function run(
  store: StoreAccess,
  collection: string | undefined,
  { limit }: { limit: number },
  command: Command,
): Promise<void> {
  const { result, owner } = await store.ask({ type: 'validate', collection, limit });
  if (result.collections.some(({ failures }) => failures.length > 0)) contextOf(command).setExitCode(1);
  printResult(command, { ...result, owner }, ({ collections }) => [
    ...(owner ? [`With the schemas of ${owner}:`] : []),
    ...(collections.length === 0 ? ['(no collections)'] : collections.flatMap((each) => describe(each, limit))),
  ]);
}

function describe({ name, checked, failures }: Results['validate']['collections'][number], limit: number): string[] {
  if (checked === 0) return [`${name}: not checked, as it has no schema in the running program, or no documents.`];
  const stopped = failures.length >= limit ? ' There may be more: raise --limit.' : '';
  return [
    `${name}: ${formatCount(checked)} checked, ${formatCount(failures.length)} invalid.${stopped}`,
    ...failures.flatMap(({ id, issues }) =>
      issues.map(({ path, message }) => `  ${toJson(id)}  ${path === '' ? '' : `${path}: `}${message}`),
    ),
  ];
}
