import { resolve } from 'node:path';
import type { Command } from 'commander';
import { isDatabaseUrl } from '../../arguments/database-url';
import { quote } from '../../errors';
import { restore } from '../../index';
import { tidyingOnSignal } from '../interrupt';
import { databaseCalls, storeOptions } from '../open-store';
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
      const options = storeOptions(command);
      const key = options.encryptionKey && { encryptionKey: options.encryptionKey };
      const { path, ...result } = [from, dir].some(isDatabaseUrl)
        ? await (await databaseCalls()).copyStore(from, dir, { ...options, at, replaces: true })
        : { ...(await tidyingOnSignal(() => restore(from, dir, { ...key, at }))), path: resolve(dir) };
      const aside = isDatabaseUrl(dir)
        ? `now has the name ${JSON.stringify(result.replaced)}`
        : `is now in ${result.replaced}`;
      printResult(command, result, ({ seq, replaced }) => [
        `Restored ${path} to commit ${seq}.`,
        ...(replaced ? [`The store that was there ${aside}. Delete it when you no longer need it.`] : []),
        ...describeKey(dir, Boolean(key), Boolean(replaced)),
      ]);
    });
}

/** The application may have had another key since the backup was made, and would then not start. */
function describeKey(dir: string, hasKey: boolean, hasReplaced: boolean): string[] {
  const state = hasKey
    ? "The restored store has the backup's key, which this command was given."
    : 'The restored store is not encrypted, since the backup is not.';
  if (isDatabaseUrl(dir))
    return hasKey || hasReplaced ? [`${state} To change that, rekey a backup in a folder, and restore from it.`] : [];
  // For a folder, the library warns if a plain backup has ended its encryption.
  if (!hasKey) return [];
  const first = hasReplaced ? 'move the store that was there out of the folder, and ' : '';
  const command = `npx daybookdb rekey ${quote(resolve(dir), Infinity)} --key-file <that key> --new-key-file <new key>`;
  return [`${state} To change it, ${first}run: ${command}`];
}
