import { resolve } from 'node:path';
import type { Command } from 'commander';
import { rekey } from '../../index';
import { tidyingOnSignal } from '../interrupt';
import { readKey } from '../key';
import { keyOptions } from '../open-store';
import { printResult } from '../output';

const OUTCOMES = {
  added: 'is now encrypted. Earlier backups are still plain.',
  changed: 'has a new key. Earlier backups still need the old one.',
  removed: 'is no longer encrypted. Earlier backups still need the key.',
};

export function addRekey(program: Command): void {
  program
    .command('rekey')
    .description("add, change or remove a closed store's key")
    .argument('<dir>', "the store's folder")
    .option('--new-key-file <file>', 'a file with the new key, in place of DAYBOOKDB_NEW_KEY')
    .option('--remove-key', 'decrypt the store')
    .action(async (dir: string, options: { newKeyFile?: string; removeKey?: boolean }, command: Command) => {
      const from = keyOptions(command).encryptionKey ?? null;
      const to = readKey(options.newKeyFile, 'DAYBOOKDB_NEW_KEY') ?? null;
      if (to && options.removeKey) command.error('--remove-key cannot go with a new key');
      if (!to && !options.removeKey) command.error('expected DAYBOOKDB_NEW_KEY, --new-key-file or --remove-key');
      if (!to && !from) command.error('--remove-key needs the present key, from DAYBOOKDB_KEY or --key-file');
      await tidyingOnSignal(() => rekey(dir, { from, to }));
      const key = !to ? 'removed' : from ? 'changed' : 'added';
      const path = resolve(dir);
      printResult(command, { path, key }, () => [`${path} ${OUTCOMES[key]}`]);
    });
}
