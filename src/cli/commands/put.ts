import type { Command } from 'commander';
import { parseDocuments, readInput } from '../input';
import { putDocument } from '../lookup';
import { storeOptions, writeStore } from '../open-store';
import { printRows } from '../results';

export function addPut(program: Command): void {
  program
    .command('put')
    .description('insert documents, or replace those with the same _id; print the ids')
    .argument('<dir>', "the store's folder")
    .argument('<collection>', "the collection's name")
    .argument('[documents]', 'a JSON object, an array or JSON Lines (default: standard input)')
    .option('--create', 'make the store if there is none')
    .action(
      async (
        dir: string,
        name: string,
        text: string | undefined,
        { create }: { create?: boolean },
        command: Command,
      ) => {
        if (text === undefined && process.stdin.isTTY)
          command.error('expected a document, as an argument or from a pipe');
        const options = { ...storeOptions(command), create };
        const documents =
          text === undefined || text === '-'
            ? parseDocuments(await readInput(), 'standard input')
            : parseDocuments(text, 'the argument');
        const ids = await writeStore(dir, options, (db) =>
          documents.map((each) => putDocument(db.collection(name), each)),
        );
        await printRows(
          command,
          ids.map((_id) => ({ _id })),
        );
      },
    );
}
