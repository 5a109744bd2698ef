import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { exportData, type ExportOptions } from '../../transfer/export';
import { EXPORT_FORMATS } from '../../transfer/write/formats';
import { readStore } from '../open-store';
import { printResult, writeLines } from '../output';
import { formatCount, formatTable, printable } from '../text';

type Flags = Omit<ExportOptions, 'collection'> & { out?: string };

const asNote = (note: string): string => `note: ${note}`;

export function addExport(program: Command): void {
  program
    .command('export')
    .description('write a collection or the whole store in another format, also while it is in use')
    .argument('<dir>', "the store's folder")
    .argument('[collection]', 'the one collection to export')
    .addOption(new Option('--format <format>', "by default --out's extension, else json").choices(EXPORT_FORMATS))
    .option('--out <path>', 'the file or folder to write, in place of standard output')
    .option('--pretty', 'indent JSON and XML')
    .option('--per-document', 'write a folder with a JSON file for each document')
    .action(async (dir: string, collection: string | undefined, { out, ...flags }: Flags, command: Command) => {
      const options = { ...flags, collection };
      if (out === undefined) return printExport(command, dir, options);
      const result = await readStore(command, dir, (db) => exportData(db, out, options));
      printResult(command, { path: resolve(out), ...result }, ({ path, collections, documents, keys, notes }) => [
        ...notes.map(asNote),
        ...formatTable([
          ['Exported to', path],
          ['Collections', formatCount(collections)],
          ['Documents', formatCount(documents)],
          ['Keys', formatCount(keys)],
        ]),
      ]);
    });
}

async function printExport(command: Command, dir: string, options: ExportOptions): Promise<void> {
  const { stdout } = process;
  let hasOutputFailed = false;
  const write = (text: string, done: (error?: Error | null) => void): boolean =>
    stdout.write(stdout.isTTY ? text.split('\n').map(printable).join('\n') : text, (error) => {
      if (error) hasOutputFailed = true;
      done(error);
    });
  try {
    const { notes } = await readStore(command, dir, (db) => exportData(db, { write }, options));
    writeLines(process.stderr, notes.map(asNote));
  } catch (error) {
    // The watcher of standard output reports its failures, and passes over a closed pipe.
    if (!hasOutputFailed) throw error;
  }
}
