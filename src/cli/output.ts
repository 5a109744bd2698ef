import type { Command } from 'commander';
import { contextOf } from './cli-command';
import type { Output } from './context';
import { printable } from './text';
import { terminalWidth, wrap } from './width';

const CHUNK_LENGTH = 64 * 1024;

export const END_LINE = Symbol('end of line');
export type Piece = string | typeof END_LINE;

export function wantsJson(command: Command): boolean {
  return command.optsWithGlobals<{ json?: boolean }>().json === true;
}

/** Results, errors and warnings all pass through here, so no command has to remember to escape users' text. */
export function writeData(stream: Output, lines: string[]): void {
  stream.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** For text that people read. JSON goes to {@link writeData}, since a line break would change it. */
export function writeLines(stream: Output, lines: string[]): void {
  writeData(stream, [...wrapped(stream, lines)]);
}

/** The lines, broken between words where the stream is a terminal. */
export function* wrapped(stream: Output, lines: Iterable<string>): Generator<string> {
  const width = stream.wrapsLines ? undefined : terminalWidth(stream);
  for (const line of lines) yield* width === undefined ? [line] : wrap(printable(line), width);
}

/** Prints a command's result: one line of JSON with `--json`, otherwise the lines that `describe` makes of it. */
export function printResult<T>(command: Command, result: T, describe: (result: T) => string[]): void {
  const { stdout } = contextOf(command);
  if (wantsJson(command)) writeData(stdout, [JSON.stringify(result)]);
  else writeLines(stdout, describe(result));
}

export function printWarning(message: string): void {
  writeLines(process.stderr, [`warning: ${message}`]);
}

/** Passes on a failure to write the output. A reader that left early, as `head` does, is no failure. */
export function watchOutput(onFailure: (error: Error) => void): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') onFailure(error);
  });
  // There is nowhere left to report this one, and the exit code still tells the outcome.
  process.stderr.on('error', () => undefined);
}

/**
 * Prints lines as they are made, no faster than the reader takes them, and stops when it has left. A line may come in
 * several pieces, so that none has to fit one string; {@link END_LINE} ends it.
 */
export async function streamLines(
  groups: AsyncIterable<Iterable<Piece>> | Iterable<Piece>[],
  stream: Output = process.stdout,
): Promise<void> {
  let pending = '';
  const drain = (): Promise<boolean> => {
    const text = pending;
    pending = '';
    return new Promise((resolve) => stream.write(text, (error) => resolve(!error)));
  };
  try {
    for await (const pieces of groups) {
      for (const piece of pieces) {
        pending += piece === END_LINE ? '\n' : printable(piece);
        if (pending.length >= CHUNK_LENGTH && !(await drain())) return;
      }
    }
  } finally {
    if (pending !== '') await drain();
  }
}

/** Whole lines, as {@link streamLines} takes them. */
export function* asLines(lines: Iterable<string>): Generator<Piece> {
  for (const line of lines) yield* [line, END_LINE] as const;
}
