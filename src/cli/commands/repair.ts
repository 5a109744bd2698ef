import type { Command } from 'commander';
import { repair, type RepairReport } from '../../index';
import { keyOptions } from '../open-store';
import { asLines, END_LINE, streamLines, wantsJson, wrapped, type Piece } from '../output';
import { formatCount } from '../text';
import { describeFinding } from './verify';

export function addRepair(program: Command): void {
  program
    .command('repair')
    .description('save all that is readable to a new store, and list what is lost')
    .argument('<dir>', "the damaged store's folder, which is left as it is")
    .requiredOption('--out <dir>', 'an absent or empty folder for the new store')
    .option('--accept-edits', 'keep lines that are valid but for their checksum, and list them')
    .action(
      async (dir: string, { out, acceptEdits = false }: { out: string; acceptEdits?: boolean }, command: Command) => {
        const report = await repair(dir, out, { ...keyOptions(command), acceptEdits });
        // The skipped operations can be most of a journal, which is more than one string holds.
        await streamLines([
          wantsJson(command) ? asJson(report) : asLines(wrapped(process.stdout, describe(report, out))),
        ]);
      },
    );
}

function* asJson(report: RepairReport): Generator<Piece> {
  for (const [position, [name, value]] of Object.entries(report).entries()) {
    yield `${position === 0 ? '{' : ','}"${name}":`;
    if (!Array.isArray(value)) {
      yield JSON.stringify(value);
      continue;
    }
    yield '[';
    for (const [index, item] of value.entries()) yield `${index === 0 ? '' : ','}${JSON.stringify(item)}`;
    yield ']';
  }
  yield* ['}', END_LINE];
}

function* describe(report: RepairReport, out: string): Generator<string> {
  const { seq, documents, findings, lost, suspect, skipped, duplicates, sequences, advice } = report;
  const show = (value: unknown): string => JSON.stringify(value);
  for (const finding of findings) yield `found: ${describeFinding(finding)}`;
  yield* lost.map(describeLoss);
  for (const { collection, id } of suspect)
    yield `suspect: ${show(id)} in ${collection === null ? 'kv' : show(collection)}`;
  for (const each of skipped) yield `skipped: in commit ${each.seq}, as ${each.reason}: ${each.operation}`;
  for (const each of duplicates)
    yield `duplicate: ${show(each.ids)} share ${show(each.index)} in ${show(each.collection)}`;
  for (const name of sequences) yield `sequence: ${show(name)} may have gone back`;
  if (advice) yield advice;
  yield `Saved ${formatCount(documents)} documents at commit ${seq} to ${out}.`;
  if (lost.length + skipped.length > 0) yield 'Whatever the lost parts held is missing or out of date.';
  else yield advice ? 'No loss was found in the files that were used.' : 'No loss was found.';
}

function describeLoss({ file, kind, from, to, partly }: RepairReport['lost'][number]): string {
  let range = `${kind} ${from} to ${to}`;
  if (to === from) range = `${kind.slice(0, -1)} ${from}`;
  if (to === null) range = `any ${kind} from ${from} on`;
  return `${partly ? 'partly lost' : 'lost'}: ${range} of ${file}`;
}
