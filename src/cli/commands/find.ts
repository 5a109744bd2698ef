import { type Command, InvalidArgumentError } from 'commander';
import type { Sort } from '../../index';
import { parseCount, parseFilter, parseObject } from '../input';
import { existingCollection } from '../lookup';
import { readStore } from '../open-store';
import { printRows } from '../results';

interface FindFlags {
  sort?: Sort;
  skip?: number;
  limit?: number;
  select?: string[];
}

export function addFind(program: Command): void {
  program
    .command('find')
    .description('print the documents that match a filter')
    .argument('<dir>', "the store's folder")
    .argument('<collection>', "the collection's name")
    .argument('[filter]', `JSON, such as '{"age":{"$gte":18}}'`)
    .option('--sort <paths>', 'such as name,-age, where a minus sorts downwards; or JSON', parseSort)
    .option('--skip <count>', 'leave out the first ones', parseCount)
    .option('--limit <count>', 'print no more than this many', parseCount)
    .option('--select <paths>', 'only _id and these, such as name,address.city', parsePaths)
    .action(async (dir: string, name: string, text: string | undefined, options: FindFlags, command: Command) => {
      const filter = parseFilter(text);
      await readStore(command, dir, (db) => printRows(command, existingCollection(db, name).iterate(filter, options)));
    });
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
