// What a command is given in place of `process` and `<dir>`, so that one definition serves a shell and `runCommand`.
import type { Command } from 'commander';
import type { CompactResult, Store } from '../index';
import type { Outcome, ResultOf, StoreCommand, WritingCommand } from '../store/commands/command';

/** The part of a stream that commands print to. */
export interface Output {
  /** Whether a person reads it. */
  readonly isTTY?: boolean;
  readonly columns?: number;
  /** Set where the reader's program breaks long lines between words, as a chat does. */
  readonly wrapsLines?: boolean;
  /** An error to `done` means that the reader takes no more. */
  write(text: string, done?: (error?: Error | null) => void): unknown;
}

export interface WriteOptions {
  dryRun?: boolean;
  /** Makes the store if there is none. */
  create?: boolean;
}

/** `owner` names the other process that carried the command out, if one did. */
export type Executed<R = unknown> = Outcome<R> & { owner?: string };

/** What only the running program knows. */
export type Question = Extract<StoreCommand, { type: 'health' | 'validate' }>;

/** The store that a command works on. */
export interface StoreAccess {
  read<T>(use: (db: Store) => T | Promise<T>): Promise<T>;
  /** Has the running program carry out the command, or else does so itself. */
  write<C extends WritingCommand>(command: C, options?: WriteOptions): Promise<Executed<ResultOf<C>>>;
  /** Throws `NOT_FOUND` if there is no running program that answers. */
  ask<C extends Question>(question: C): Promise<Executed<ResultOf<C>>>;
  compact(options: { timeoutMs?: number; dropHistory?: boolean }): Promise<CompactResult>;
}

export interface Context {
  readonly stdout: Output;
  readonly stderr: Output;
  /** Whether commands take a `<dir>`, and the options that go with opening it. */
  readonly opensStores: boolean;
  /** The most rows that are worth gathering for a table. */
  readonly maxRows: number;
  /** Whether input comes from a pipe or a file, so that reading it does not wait for a person. */
  readonly hasPipedInput: boolean;
  storeFor(command: Command): StoreAccess;
  readInput(): Promise<string>;
  /** Whether a change to everything may go ahead without `--all`. */
  allowsAll(question: () => Promise<string>): Promise<boolean>;
  setExitCode(code: number): void;
}
