import { type Command, CommanderError, InvalidArgumentError } from 'commander';
import { checkArgument, checkOptions, is, rule } from '../../arguments/checks';
import type { Store } from '../../index';
import { type CliCommand, createRoot } from '../cli-command';
import type { Context } from '../context';
import { reportFailure } from '../failure';
import { fitHelp } from '../help';
import { STORE_COMMANDS } from '../store-commands';
import { accessTo } from './access';
import { Transcript } from './transcript';
import { splitLine, straighten, unquote } from './words';

export interface RunCommandOptions {
  /** Refuses the commands that write, with `READ_ONLY`. */
  readOnly?: boolean;
  /** Cuts the output to this length, and marks the cut. By default there is no limit. */
  maxLength?: number;
}

export interface CommandResult {
  /** 0, 1 for a failure, or 2 for wrong usage. */
  exitCode: number;
  /** Results, warnings and errors, as a terminal shows them. It holds users' text, with control characters escaped. */
  output: string;
}

const STORE = rule('an open store', (value) => typeof (value as Partial<Store> | null)?.core === 'object');
const LENGTH = rule(
  'a whole number, 1 or more',
  (value) => value === Infinity || (is.count.accepts(value) && value !== 0),
);
/** The arguments that are text. In any other, double quotes mean a JSON string. */
const NAME_ARGUMENTS = ['collection', 'key', 'paths', 'names'];

/**
 * Runs a command, typed without `<dir>`, on an open store. `line` is a string or its words, and JSON needs no quoting.
 * A bad line or a failure is told by `exitCode`. Whoever may call it can read, and unless `readOnly` change, everything.
 *
 * @example
 * ```ts
 * import { runCommand } from 'daybookdb/cli';
 *
 * await runCommand(db, 'count members {"team": "blue"}'); // => { exitCode: 0, output: '1' }
 * ```
 */
export async function runCommand(
  db: Store,
  line: string | readonly string[],
  options?: RunCommandOptions,
): Promise<CommandResult> {
  checkArgument('db', db, STORE);
  checkOptions('runCommand', options, { readOnly: is.boolean, maxLength: LENGTH });
  const { readOnly = false, maxLength = Infinity } = options ?? {};
  // The caller may be inside a transaction, which must not take the command with it if it fails.
  await Promise.resolve();

  const transcript = new Transcript(maxLength);
  let exitCode = 0;
  const context: Context = {
    stdout: transcript,
    stderr: transcript,
    opensStores: false,
    // A row takes a line break at least.
    maxRows: maxLength + 1,
    hasPipedInput: false,
    storeFor: () => accessTo(db, readOnly),
    readInput: () => Promise.reject(new InvalidArgumentError('there is no standard input here; give the JSON itself')),
    allowsAll: () => Promise.reject(new InvalidArgumentError('changing everything needs --all')),
    setExitCode(code) {
      exitCode = code;
    },
  };
  const program = createEmbeddedProgram(context);
  if (typeof line === 'string') program.hook('preAction', (_program, command) => unquoteNames(command));
  try {
    const words = wordsOf(line);
    await program.parseAsync(words.length > 0 ? words : ['help'], { from: 'user' });
  } catch (error) {
    // Commander ends the help that was asked for with the exit code of the host's process.
    const isHelp = error instanceof CommanderError && error.code === 'commander.help' && String(transcript) !== '';
    if (!isHelp) reportFailure(program, error);
  }
  return { exitCode, output: String(transcript) };
}

function createEmbeddedProgram(context: Context): CliCommand {
  const program = createRoot('db', context).configureOutput({
    getOutHelpWidth: () => context.stdout.columns ?? Infinity,
    getErrHelpWidth: () => context.stderr.columns ?? Infinity,
    getOutHasColors: () => false,
    getErrHasColors: () => false,
  });
  fitHelp(program);
  for (const load of STORE_COMMANDS.values()) load()(program);
  return program;
}

function wordsOf(line: unknown): string[] {
  if (typeof line === 'string') return splitLine(line);
  if (Array.isArray(line) && Array.from(line).every((word) => typeof word === 'string'))
    return (line as string[]).map(straighten);
  throw new InvalidArgumentError('expected the line as a string, or as an array of its words');
}

function unquoteNames(command: Command): void {
  for (const [i, argument] of command.registeredArguments.entries()) {
    const given = command.processedArgs[i] as string | string[] | undefined;
    if (given !== undefined && NAME_ARGUMENTS.includes(argument.name()))
      command.processedArgs[i] = typeof given === 'string' ? unquote(given) : given.map(unquote);
  }
  const collection = command.getOptionValue('collection') as string | undefined;
  if (collection !== undefined) command.setOptionValue('collection', unquote(collection));
}
