import { type Command, InvalidArgumentError } from 'commander';
import type { Sort } from '../../index';
import type { CliCommand } from '../cli-command';
import type { StoreAccess } from '../context';
import { EXPLAIN_HELP, printExplanation } from '../explain';
import { parseCount, parseFilter, parseObject } from '../input';
import { existingCollection } from '../../store/commands/lookup';
import { printRows } from '../results';

interface FindFlags {
  sort?: Sort;
  skip?: number;
  limit?: number;
  select?: string[];
  explain?: boolean;
}

export function addFind(program: CliCommand): void {
  program
    .storeCommand('find')
    .description('print the documents that match a filter')
    .argument('<collection>', "the collection's name")
    .argument('[filter]', `JSON, such as '{"age":{"$gte":18}}'`)
    .option('--sort <paths>', 'such as name,-age, where a minus sorts downwards; or JSON', parseSort)
    .option('--skip <count>', 'leave out the first ones', parseCount)
    .option('--limit <count>', 'print no more than this many', parseCount)
    .option('--select <paths>', 'only _id and these, such as name,address.city', parsePaths)
    .option('--explain', EXPLAIN_HELP)
    .storeAction(
      async (
        store: StoreAccess,
        name: string,
        text: string | undefined,
        { explain, ...options }: FindFlags,
        command: Command,
      ) => {
        const filter = parseFilter(text);
        await store.read(async (db) => {
          // The program's own handle may turn documents into its classes.
          const { plain } = existingCollection(db, name);
          if (explain) printExplanation(command, plain.explain(filter, options));
          else await printRows(command, plain.iterate(filter, options));
        });
      },
    );
}

function parsePaths(text: string): string[] {
  const paths = text.split(',').map((path) => path.trim());
  if (paths.includes('') || /^\s*[[{]/.test(text))
    throw new InvalidArgumentError('Expected paths with commas between them.');
  return paths;
}

function parseSort(text: string): Sort {
  if (text.trimStart().startsWith('{')) return parseObject(text, 'the sort') as Sort;
  // Read as a field's name, this would sort by nothing and look like an answer.
  if (/[: ](?:asc|desc|-?1)\s*(?:,|$)/i.test(text))
    throw new InvalidArgumentError('Write age to sort upwards, or -age downwards.');
  return Object.fromEntries<1 | -1>(
    parsePaths(text).map((path) => (path.startsWith('-') ? [path.slice(1), -1] : [path, 1])),
  );
}
