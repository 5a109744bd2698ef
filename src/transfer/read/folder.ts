import { statSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, join, parse } from 'node:path';
import { isDenied } from '../../errors';
import { DaybookError } from '../../index';
import { addFile, hasDataEnding } from './file';
import { malformed } from './text/malformed';
import type { ImportPlan } from './import-plan';
import { unescapeName } from './tree';

const byName = new Intl.Collator('en', { numeric: true }).compare;

function decodeName(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    // A name such as "100%" was never encoded.
    return name;
  }
}

/** A file in a folder comes with the `companions` of the files before it. */
function readFile(file: string, plan: ImportPlan, companions?: Set<string>, folderCollection?: string): Promise<void> {
  const name = decodeName(parse(file).name);
  const collection = folderCollection ?? plan.options.collection ?? unescapeName(name);
  const source = { plan, file, name, collection, isDocument: folderCollection !== undefined };
  return addFile(source, companions ?? new Set(), companions !== undefined);
}

/** With a `collection`, the folder holds that collection's documents. */
async function readFolder(folder: string, plan: ImportPlan, collection: string | undefined): Promise<void> {
  const companions = new Set<string>();
  for (const name of (await readdir(folder)).sort(byName)) {
    const path = join(folder, name);
    if (companions.has(path)) continue;
    const isSqlite = collection === undefined && /\.sqlite3?$/i.test(name);
    const entry = name.startsWith('.') ? undefined : await stat(path);
    if (entry?.isDirectory() && collection === undefined) {
      const inner = unescapeName(decodeName(basename(path)));
      plan.batch(inner);
      await readFolder(path, plan, inner);
    } else if (entry?.isFile() && (hasDataEnding(name) || isSqlite || plan.options.format !== undefined)) {
      await readFile(path, plan, companions, collection);
    } else plan.notes.add(`${path} is left out: it is hidden, or not a data file.`);
  }
}

export async function readPath(path: string, plan: ImportPlan): Promise<void> {
  try {
    // Node 20.15 ends the process when its permission model refuses an asynchronous stat.
    const entry = statSync(path);
    if (entry.isFile()) return await readFile(path, plan);
    if (!entry.isDirectory()) throw malformed({ file: path }, 'This is no file or folder. Save it to a file first.');
    await readFolder(path, plan, plan.options.collection);
    if (plan.collections.size + plan.values.length === 0) plan.notes.add(`${path} holds no data.`);
  } catch (cause) {
    const { code, syscall, path: file = path } = (cause ?? {}) as NodeJS.ErrnoException;
    if (isDenied(cause)) {
      const message = `${file} cannot be read. Allow the path in the runtime's permission flags.`;
      throw new DaybookError('IO_ERROR', message, { file }, { cause });
    }
    if (syscall === undefined) throw cause;
    if (code === 'ENOENT') throw new DaybookError('NOT_FOUND', `${file} does not exist.`, { file }, { cause });
    throw new DaybookError('IO_ERROR', `${file} cannot be read (${code}).`, { file }, { cause });
  }
}
