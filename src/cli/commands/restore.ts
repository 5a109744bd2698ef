import { resolve } from 'node:path';
import type { Command } from 'commander';
import { isDatabaseUrl } from '../../arguments/database-url';
import { restore } from '../../index';
import { databaseCalls, keyOptions, storeOptions } from '../open-store';
import { printResult, printWarning } from '../output';
import { parsePoint } from '../point';

export function addRestore(program: Command): void {
  program
    .command('restore')
    .description('give a closed or new store the content of a backup, or of its own past')
    .argument('<from>', 'a backup or any other store; it may be <dir> itself')
    .argument('<dir>', 'the folder or URL to restore to; a store that is there is set aside')
    .option('--at <point>', "a commit's number, or a time such as 2025-03-01T14:30Z", parsePoint)
    .action(async (from: string, dir: string, { at }: { at?: number | Date }, command: Command) => {
      // `restore` takes no logger. Node's own listener would print its warnings in another form than the command's.
      process.removeAllListeners('warning').on('warning', ({ message }) => printWarning(message));
      const { path, ...result } = [from, dir].some(isDatabaseUrl)
        ? await (await databaseCalls()).copyStore(from, dir, { ...storeOptions(command), at, replaces: true })
        : { ...(await restore(from, dir, { ...keyOptions(command), at })), path: resolve(dir) };
      const aside = isDatabaseUrl(dir)
        ? `now has the name ${JSON.stringify(result.replaced)}`
        : `is now in ${result.replaced}`;
      printResult(command, result, ({ seq, replaced }) => [
        `Restored ${path} to commit ${seq}.`,
        ...(replaced ? [`The store that was there ${aside}. Delete it when you no longer need it.`] : []),
      ]);
    });
}
