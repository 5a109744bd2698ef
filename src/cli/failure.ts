import { CommanderError } from 'commander';
import { DaybookError } from '../index';
import type { CliCommand } from './cli-command';
import { wantsJson, writeData, writeLines } from './output';
import { hidePasswords } from './places';

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;

interface CommandFailure {
  code: string;
  message: string;
  details?: DaybookError['details'];
  maybeCommitted?: true;
}

/** Prints what was thrown, without a stack, and sets the exit code. */
export function reportFailure(program: CliCommand, error: unknown): void {
  const isUsage = error instanceof CommanderError;
  // Commander also throws after it has printed the help or the version on request.
  if (isUsage && error.exitCode === 0) return;
  const { stderr } = program.context;
  program.context.setExitCode(isUsage ? EXIT_USAGE : EXIT_FAILURE);

  const failure = isUsage ? describeUsage(error) : describeError(error);
  if (wantsJson(program)) return writeData(stderr, [JSON.stringify({ error: failure }, hideInText)]);
  // The code comes first, because a message may end in a command to copy.
  writeLines(stderr, [`error: ${failure.code}: ${hidePasswords(failure.message)}`]);
  if (isUsage) writeLines(stderr, usageHint(program, error).trimEnd().split('\n'));
}

function hideInText(_key: string, value: unknown): unknown {
  return typeof value === 'string' ? hidePasswords(value) : value;
}

function lacksCommand(error: CommanderError): boolean {
  return error.code === 'commander.help';
}

function describeUsage(error: CommanderError): CommandFailure {
  const message = lacksCommand(error)
    ? 'expected one of the commands'
    : error.message.replace(/^error: /, '').replace('\n(Did you mean', ' (Did you mean');
  return { code: 'USAGE', message };
}

function usageHint(program: CliCommand, error: CommanderError): string {
  if (lacksCommand(error)) return `\n${program.helpInformation()}`;
  const command = program.commands.find((candidate) => candidate.name() === program.args[0]);
  if (!program.context.opensStores) {
    if (command) return `Run "help ${command.name()}" for usage.`;
    return 'Run "help" for the commands. Those that use files or an editor work only in a shell.';
  }
  return `Run "daybookdb ${command ? `${command.name()} ` : ''}--help" for usage.\n`;
}

function describeError(error: unknown): CommandFailure {
  if (error instanceof DaybookError) {
    const { code, message, details, maybeCommitted } = error;
    return { code, message, details, ...(maybeCommitted && { maybeCommitted }) };
  }
  if (!(error instanceof Error)) return { code: 'UNEXPECTED', message: String(error) };
  return { code: 'syscall' in error ? 'IO_ERROR' : 'UNEXPECTED', message: error.message };
}
