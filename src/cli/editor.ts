import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DaybookError } from '../index';
import { decodeText } from './input';

const IS_WINDOWS = process.platform === 'win32';

/** Lets the user edit `text`, and hands the result to `save`. On any error the file stays, and the message names it. */
export async function editText<T>(text: string, save: (edited: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'daybookdb-edit-'));
  const file = join(folder, 'edit.json');
  await writeFile(file, text, { mode: 0o600 });
  let result: T;
  try {
    await runEditor(file);
    result = await save(decodeText(await readFile(file), 'the edited text'));
  } catch (cause) {
    const known = cause instanceof DaybookError ? cause : undefined;
    const message = `${(cause as Error).message.replace(/\.?$/, '.')} Your text is kept in ${file}`;
    const error = new DaybookError(known?.code ?? 'IO_ERROR', message, { ...known?.details, file }, { cause });
    throw Object.assign(error, known?.maybeCommitted && { maybeCommitted: true });
  }
  await rm(folder, { recursive: true, force: true });
  return result;
}

async function runEditor(file: string): Promise<void> {
  const { VISUAL, EDITOR } = process.env;
  const editor = [VISUAL, EDITOR].find((each) => each?.trim()) ?? (IS_WINDOWS ? 'notepad' : 'vi');
  // Ctrl-C reaches this process too, but is meant for the editor.
  const ignore = (): void => undefined;
  process.on('SIGINT', ignore);
  try {
    // The setting may carry arguments and quotes, so a shell reads it.
    const child = IS_WINDOWS
      ? spawn(`${editor} "${file}"`, { shell: true, stdio: 'inherit' })
      : spawn('/bin/sh', ['-c', `${editor} "$1"`, 'sh', file], { stdio: 'inherit' });
    const [code, signal] = (await once(child, 'exit')) as [number | null, string | null];
    if (code !== 0)
      throw new Error(`The editor (${editor}) ended with ${signal ?? `code ${code}`}; nothing was saved.`);
  } finally {
    process.off('SIGINT', ignore);
  }
}
