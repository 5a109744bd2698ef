// What a command is and how one runs. Nothing here knows about Discord or the terminal.
import type { Data, Who } from './data.mjs';
import type { Option } from './options.mjs';
import { reply, type Reply } from './reply.mjs';

export interface Caller extends Who {
  channel: string;
}

export interface Command {
  name: string;
  description: string;
  options?: Option<unknown>[];
  managersOnly?: boolean;
  run(data: Data, caller: Caller, read: <T>(option: Option<T>) => T): Reply;
}

/** Thrown to turn a command down. Whatever the command has written by then is undone. */
export class Refusal extends Error {
  readonly reason: Reply;

  constructor(reason: Reply) {
    super('The command was refused.');
    this.reason = reason;
  }
}

/** Runs the command as one transaction. `inputFor` gives what the caller typed for an option. */
export function runCommand(
  data: Data,
  command: Command,
  caller: Caller,
  inputFor: (option: Option<unknown>) => string,
): Reply {
  function read<T>(option: Option<T>): T {
    const value = option.parse(inputFor(option));
    if (value === undefined) throw new Refusal(reply`The ${option.name} must be ${option.description}.`);
    return value;
  }

  try {
    return data.db.transaction(() => command.run(data, caller, read));
  } catch (error) {
    if (error instanceof Refusal) return error.reason;
    throw error;
  }
}
