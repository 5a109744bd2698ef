import type { Command } from 'commander';
import { verify, type VerifyReport } from '../../index';
import { keyOptions } from '../open-store';
import { printResult } from '../output';
import { formatCount } from '../text';

export function addVerify(program: Command): void {
  program
    .command('verify')
    .description('check every file of a store, also a running one; exit with 1 if any is damaged')
    .argument('<dir>', "the store's folder")
    .action(async (dir: string, _options: unknown, command: Command) => {
      const report = await verify(dir, keyOptions(command));
      if (!report.ok) process.exitCode = 1;
      printResult(command, report, ({ ok, seq, documents, problems, warnings }) => [
        ...problems.map((problem) => `damage: ${describeFinding(problem)}`),
        ...warnings.map((warning) => `warning: ${describeFinding(warning)}`),
        ok
          ? `Sound: ${formatCount(documents)} documents at commit ${seq}.`
          : 'Damaged. Restore a backup, or run: npx daybookdb repair <dir> --out <new folder>',
      ]);
    });
}

export function describeFinding({ file, line, message }: VerifyReport['problems'][number]): string {
  return line === undefined ? `${file} ${message}` : `${file}, line ${line}, ${message}`;
}
