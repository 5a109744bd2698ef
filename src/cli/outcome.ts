// What every writing command prints: its result, its commit or its dry run, who carried it out, and its warnings.
import { type Command, Option } from 'commander';
import type { Preview } from '../store/commands/command';
import { warningText } from '../warnings';
import { changeLines } from './change-text';
import { contextOf } from './cli-command';
import type { Executed } from './context';
import { writeLines } from './output';
import { printValue } from './results';
import { formatCount } from './text';

export function dryRunOption(): Option {
  return new Option('--dry-run', 'show what would change, and write nothing');
}

/** JSON is `result` with the members of {@link factsOf}. A person gets `summary`, unless it is a dry run. */
export function printOutcome(command: Command, outcome: Executed, result: object, summary: string[]): void {
  printWarnings(command, outcome);
  printValue(command, { ...result, ...factsOf(outcome) }, () => [
    ...(outcome.preview ? [] : summary),
    ...describeFacts(outcome),
  ]);
}

export function printWarnings(command: Command, { warnings }: Executed): void {
  const lines = warnings.map(({ code, message }) => `warning: ${warningText(code, message)}`);
  if (lines.length > 0) writeLines(contextOf(command).stderr, lines);
}

export function factsOf({ seq, owner, preview }: Executed): object {
  return { ...(seq !== undefined && { seq }), ...(preview && { dryRun: true, ...preview }), ...(owner && { owner }) };
}

export function describeFacts({ seq, owner, preview }: Executed): string[] {
  const byOwner = owner ? [`Carried out by the store's owner, ${owner}, with its schemas and hooks.`] : [];
  if (preview) return [...describePreview(preview), ...byOwner, 'Dry run: nothing was written.'];
  return [...byOwner, seq === undefined ? 'Nothing changed, so there is no commit.' : `Commit ${seq}.`];
}

function describePreview({ changed, first }: Preview): string[] {
  // Nothing is cut to the terminal's width, as the new value comes last.
  const lines = first.flatMap((change) => changeLines('  ', change, undefined));
  const others = changed > first.length ? [`  and ${formatCount(changed - first.length)} more`] : [];
  return [`Documents and keys that would change: ${formatCount(changed)}`, ...lines, ...others];
}
