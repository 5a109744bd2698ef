import type { Command } from 'commander';
import type { Collection } from '../index';
import { printValue } from './results';
import { formatCount, formatTable } from './text';

export const EXPLAIN_HELP = 'print the index that is used and how many documents are examined, in place of the result';

export function printExplanation(command: Command, explanation: ReturnType<Collection['explain']>): void {
  printValue(command, explanation, ({ index, examined, returned }) =>
    formatTable([
      ['Index', index ?? '(none)'],
      ['Examined', formatCount(examined)],
      ['Returned', formatCount(returned)],
    ]),
  );
}
