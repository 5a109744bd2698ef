import { resolve } from 'node:path';
import type { Command } from 'commander';
import { isDatabaseUrl } from '../../arguments/database-url';
import type { Store } from '../../index';
import { tidyingOnSignal } from '../interrupt';
import { databaseCalls, readStore, storeOptions } from '../open-store';
import { printResult } from '../output';

export function addBackup(program: Command): void {
  program
    .command('backup')
    .description('copy the content to a new or empty folder, also while the store is in use')
    .argument('<dir>', "the store's folder")
    .argument('<to>', 'where the backup goes')
    .action(async (dir: string, to: string, _options: unknown, command: Command) => {
      const { path, seq } = isDatabaseUrl(to)
        ? await (await databaseCalls()).copyStore(dir, to, { ...storeOptions(command), replaces: false })
        : await readStore(command, dir, (db) => tidyingOnSignal(() => backUp(db, to)));
      printResult(command, { path, seq }, () => [`Backed up to ${path}, as of commit ${seq}.`]);
    });
}

async function backUp(db: Store, to: string): Promise<{ path: string; seq: number }> {
  // A backup catches up with a live writer as it starts, so it holds the last commit heard of by then.
  let seq: number;
  const stop = db.watch((commit) => {
    seq = commit.seq;
  });
  // Only now: `watch` catches up first, and does not report what it finds.
  seq = db.seq;
  const written = db.backup(to);
  stop();
  await written;
  return { path: resolve(to), seq };
}
