import { Command, type Option, type ParseOptionsResult } from 'commander';
import type { Context, StoreAccess } from './context';

/** The arguments that hold users' ids and keys, which may start with a minus. */
const ID_ARGUMENTS = ['id', 'id-or-filter', 'key'];
/** Put before a word, so that commander does not take it for an option. */
const MASK = '\0';

/** Commander's command, which also carries the context to its subcommands. */
export class CliCommand extends Command {
  constructor(
    name: string | undefined,
    readonly context: Context,
  ) {
    super(name);
  }

  override createCommand(name?: string): CliCommand {
    return new CliCommand(name, this.context);
  }

  /** Adds a subcommand whose first argument is `<dir>`, unless the store is already open. */
  storeCommand(name: string): CliCommand {
    const command = this.command(name);
    return this.context.opensStores ? command.argument('<dir>', "the store's folder") : command;
  }

  /** Adds an option about opening the store, unless it is already open. */
  openingOption(flags: string, description: string, parse?: (text: string) => unknown): this {
    if (!this.context.opensStores) return this;
    return parse ? this.option(flags, description, parse) : this.option(flags, description);
  }

  /** Like `action`, with the store in place of `<dir>`. */
  storeAction<Args extends unknown[]>(run: (store: StoreAccess, ...args: Args) => Promise<void>): this {
    return this.action((...args: unknown[]) =>
      run(this.context.storeFor(this), ...(args.slice(this.context.opensStores ? 1 : 0) as Args)),
    );
  }

  /** The first word that is neither one of this command's own options nor the value of one. */
  firstOperand(words: string[]): string {
    for (let i = 0; i < words.length; i++) {
      const option = this.options.find(({ long }) => long === words[i].split('=')[0]);
      if (!option) return words[i];
      if (option.required && words[i] === option.long) i++;
    }
    return '';
  }

  /** Where a command takes an id, a word such as `-1001234567890:7` is one. */
  override parseOptions(words: string[]): ParseOptionsResult {
    const named = this.commands.find((each) => each.name() === this.firstOperand(words));
    const command = named ?? this;
    if (!command.registeredArguments.some((each) => ID_ARGUMENTS.includes(each.name())))
      return super.parseOptions(words);

    const options = [...command.options, ...(command.parent?.options ?? [])];
    const ids = new Set(words.filter((word, i) => isId(word, words[i - 1], options)).map((word) => MASK + word));
    const masked = words.map((word, i) => (isId(word, words[i - 1], options) ? MASK + word : word));
    const unmask = (word: string): string => (ids.has(word) ? word.slice(MASK.length) : word);
    const { operands, unknown } = super.parseOptions(masked);
    return { operands: operands.map(unmask), unknown: unknown.map(unmask) };
  }
}

/** One minus, and neither an option, nor an option that lost a minus, nor an option's value. */
function isId(word: string, previous: string | undefined, options: Option[]): boolean {
  if (!/^-[^-]/.test(word) || word === '-h') return false;
  return !options.some(
    ({ short, long, required }) => short === word || long === `-${word}` || (required && long === previous),
  );
}

export function contextOf(command: Command): Context {
  return (command as CliCommand).context;
}

/** Parsing throws instead of exiting, so that every failure is reported in one place. Subcommands inherit all this. */
export function createRoot(name: string, context: Context): CliCommand {
  return new CliCommand(name, context)
    .option('--json', 'print results and errors as JSON')
    .helpOption('-h, --help', 'print help')
    .helpCommand('help [command]', 'print help for a command')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ writeErr: () => undefined })
    .exitOverride();
}
