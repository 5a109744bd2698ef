import type { Command } from 'commander';
import { repair, type RepairReport } from '../../index';
import { keyOptions } from '../open-store';
import { printResult } from '../output';
import { formatCount } from '../text';
import { describeFinding } from './verify';

export function addRepair(program: Command): void {
  program
    .command('repair')
    .description('save all that is readable to a new store, and list what is lost')
    .argument('<dir>', "the damaged store's folder, which is left as it is")
    .requiredOption('--out <dir>', 'an absent or empty folder for the new store')
    .action(async (dir: string, { out }: { out: string }, command: Command) => {
      printResult(command, await repair(dir, out, keyOptions(command)), (report) => describe(report, out));
    });
}

function describe(report: RepairReport, out: string): string[] {
  const { seq, documents, findings, lost, suspect, skipped, duplicates, sequences } = report;
  const show = (value: unknown): string => JSON.stringify(value);
  return [
    ...findings.map((finding) => `found: ${describeFinding(finding)}`),
    ...lost.map(describeLoss),
    ...suspect.map(({ collection, id }) => `suspect: ${show(id)} in ${collection === null ? 'kv' : show(collection)}`),
    ...skipped.map((each) => `skipped: in commit ${each.seq}, as ${each.reason}: ${each.operation}`),
    ...duplicates.map((each) => `duplicate: ${show(each.ids)} share ${show(each.index)} in ${show(each.collection)}`),
    ...sequences.map((name) => `sequence: ${show(name)} may have gone back`),
    `Saved ${formatCount(documents)} documents at commit ${seq} to ${out}.`,
    lost.length + skipped.length === 0
      ? 'No loss was found.'
      : 'Whatever the lost parts held is missing or out of date.',
  ];
}

function describeLoss({ file, kind, from, to, partly }: RepairReport['lost'][number]): string {
  let range = `${kind} ${from} to ${to}`;
  if (to === from) range = `${kind.slice(0, -1)} ${from}`;
  if (to === null) range = `any ${kind} from ${from} on`;
  return `${partly ? 'partly lost' : 'lost'}: ${range} of ${file}`;
}
