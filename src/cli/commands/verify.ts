import type { Command } from 'commander';
import { isDatabaseUrl } from '../../arguments/database-url';
import { verify, type VerifyReport } from '../../index';
import { databaseCalls, keyOptions, storeOptions } from '../open-store';
import { printResult } from '../output';
import { formatCount } from '../text';

export function addVerify(program: Command): void {
  program
    .command('verify')
    .description('check every file of a store, also a running one; exit with 1 if any is damaged')
    .argument('<dir>', "the store's folder")
    .action(async (dir: string, _options: unknown, command: Command) => {
      const isDatabase = isDatabaseUrl(dir);
      const report = isDatabase
        ? await (await databaseCalls()).verifyDatabase(dir, storeOptions(command))
        : await verify(dir, keyOptions(command));
      if (!report.ok) process.exitCode = 1;
      printResult(command, report, ({ ok, seq, documents, problems, warnings, advice }: VerifyReport) => [
        ...problems.map((problem) => `damage: ${describeFinding(problem)}`),
        ...warnings.map((warning) => `warning: ${describeFinding(warning)}`),
        ok ? `Sound: ${formatCount(documents)} documents at commit ${seq}.` : `Damaged. ${advice ?? ''}`.trimEnd(),
      ]);
    });
}

export function describeFinding({ file, line, message }: VerifyReport['problems'][number]): string {
  return line === undefined ? `${file} ${message}`.trimStart() : `${file}, line ${line}, ${message}`;
}
