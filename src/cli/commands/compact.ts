import type { Command } from 'commander';
import { isDatabaseUrl } from '../../arguments/database-url';
import { compact, type CompactResult } from '../../index';
import { parseSecondsAsMs } from '../input';
import { openStore, storeOptions, type StoreOptions } from '../open-store';
import { printResult } from '../output';
import { formatBytes, formatTable } from '../text';

export function addCompact(program: Command): void {
  program
    .command('compact')
    .description('fold the journal into a new snapshot, also in a running store; print the sizes')
    .argument('<dir>', "the store's folder")
    .option('--timeout <seconds>', "how long the store's holder may give no sign (default: 10)", parseSecondsAsMs)
    .action(async (dir: string, { timeout }: { timeout?: number }, command: Command) => {
      const result = await (isDatabaseUrl(dir) ? compactDatabase : compact)(dir, {
        ...storeOptions(command),
        lockTimeoutMs: timeout,
      });
      printResult(command, result, ({ bytesBefore, bytesAfter }) =>
        formatTable([
          ['Before', formatBytes(bytesBefore)],
          ['After', formatBytes(bytesAfter)],
        ]),
      );
    });
}

async function compactDatabase(
  url: string,
  options: StoreOptions & { lockTimeoutMs?: number },
): Promise<CompactResult> {
  const db = await openStore(url, { ...options, create: false, compaction: false });
  try {
    return await db.compact();
  } finally {
    await db.close();
  }
}
