import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { writeFile } from './destination';
import { FileNames } from './file-names';
import { jsonText, kvFile } from './json';
import { collectionKey, type ExportedStore, type ExportedCollection, type FormatWriter } from './format-writer';

interface FolderLayout {
  writer: FormatWriter;
  extension: string;
  perDocument: boolean;
  pretty: boolean;
}

/** Fills a folder with a file or a sub-folder for each collection, and `$kv.json`. */
export async function fillFolder(folder: string, { tables, kv }: ExportedStore, layout: FolderLayout): Promise<void> {
  const { writer, extension, perDocument, pretty } = layout;
  const names = new FileNames();
  for (const table of tables) {
    const base = join(folder, names.forCollection(collectionKey(table.name)));
    if (perDocument) await writeDocuments(base, table, pretty);
    else await writeFile(`${base}.${extension}`, writer.collection(table, pretty));
  }
  if (kv.length > 0) await writeFile(join(folder, '$kv.json'), kvFile(kv, pretty));
}

async function writeDocuments(folder: string, { documents }: ExportedCollection, pretty: boolean): Promise<void> {
  await mkdir(folder);
  const names = new FileNames();
  for (const document of documents) {
    // No older export is replaced by these files, and a sync for each would take most of the time.
    const file = join(folder, `${names.forDocument(document._id)}.json`);
    await writeFile(file, [jsonText(document, pretty), '\n'], { sync: false });
  }
}
