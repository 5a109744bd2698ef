// The errors for damaged files and failed system calls.
import { dirname } from 'node:path';
import { codeOf, DaybookError, messageOf, quote, isDenied } from '../errors';
import { permissionAdvice } from './platform/ownership';
import type { Task } from './platform/task';

const FULL_DISK_ADVICE =
  'Free some space, but delete no journal or snapshot, and try again. Until then the store opens with readOnly: true, and backup copies it to another disk.';
const FAILING_DISK_ADVICE =
  'Check the disk. If a process has the store open, do not stop it before db.backup(folder) has copied it to another disk.';

/** What is wrong with a file. `message` completes a sentence that begins with the file's name. */
interface FileProblem {
  file: string;
  line?: number;
  message: string;
}

/** Kept beside the errors, since whatever an error carries is public. */
const problems = new WeakMap<object, FileProblem>();

/** Quotes a path for a message, whole. */
export function quotePath(path: string): string {
  return quote(path, Infinity);
}

export function repairCommand(folder: string): string {
  return `npx daybookdb repair ${quotePath(folder)} --out <new folder>`;
}

export function compactCommand(folder: string): string {
  return `npx daybookdb compact ${quotePath(folder)}`;
}

/** For a damaged store that no process has open. */
export function restoreOrRepair(folder: string): string {
  return `Restore a backup, which lacks the commits since, or save all that is readable with: ${repairCommand(folder)}`;
}

/**
 * Damage in a store's file. `problem` completes a sentence that begins with the file's name. The default advice is for
 * those who know only the file; `salvage/advice.ts` looks at the folder.
 */
export function corrupt(
  file: string,
  line: number | undefined,
  problem: string,
  cause?: unknown,
  advice = `If a process has the store open, do not stop it before you know more. Run: npx daybookdb verify ${quotePath(dirname(file))}`,
): DaybookError {
  const where = line === undefined ? quotePath(file) : `${quotePath(file)}, line ${line},`;
  const details = line === undefined ? { file } : { file, line };
  const error = new DaybookError('CORRUPT', `${where} ${problem}. Nothing was changed. ${advice}`, details, { cause });
  problems.set(error, { ...details, message: problem });
  return error;
}

/** A key that does not fit a file. `problem` is all that follows the file's name. */
export function wrongKey(file: string, problem: string): DaybookError {
  const error = new DaybookError('WRONG_KEY', `${quotePath(file)} ${problem}`, { file });
  problems.set(error, { file, message: problem });
  return error;
}

/** What {@link corrupt} or {@link wrongKey} was told; `undefined` for any other error. */
export function problemIn(error: unknown): FileProblem | undefined {
  return error instanceof DaybookError ? problems.get(error) : undefined;
}

/** Gives a system error a code of ours. `doing` completes "Could not …". */
export function ioError(error: unknown, doing: string, file: string, maybeCommitted = false): DaybookError {
  if (error instanceof DaybookError) {
    if (!maybeCommitted) return error;
    return new DaybookError(error.code, error.message, error.details, { cause: error.cause, maybeCommitted });
  }
  const code = codeOf(error) ?? '';
  const full = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(code);
  let advice = full ? FULL_DISK_ADVICE : 'Check the disk and the path.';
  if (['EPERM', 'EROFS'].includes(code)) advice = 'Check the permissions, or open with readOnly: true.';
  if (code === 'EACCES') advice = permissionAdvice(file, (error as NodeJS.ErrnoException).path);
  if (code === 'EIO') advice = FAILING_DISK_ADVICE;
  if (isDenied(error)) advice = "Allow the path in the runtime's permission flags.";
  if (maybeCommitted) advice += ' The write may be on disk: reopen the store and look.';
  const message = `Could not ${doing} ${quotePath(file)}: ${messageOf(error)}. ${advice}`;
  return new DaybookError(full ? 'DISK_FULL' : 'IO_ERROR', message, { file }, { cause: error, maybeCommitted });
}

/** Whether a system call failed, which may pass and says nothing about what the files hold. */
export function isFailedCall({ code }: DaybookError): boolean {
  return code === 'IO_ERROR' || code === 'DISK_FULL';
}

export function orIoError<T>(doing: string, file: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw ioError(error, doing, file);
  }
}

/** Runs a task whose system errors go through {@link ioError}. */
export function* withIoErrors<T>(doing: string, file: string, task: Task<T>): Task<T> {
  try {
    return yield* task;
  } catch (error) {
    throw ioError(error, doing, file);
  }
}
