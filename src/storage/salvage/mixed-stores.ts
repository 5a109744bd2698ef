// A folder that holds the files of several stores, as when a backup has been copied over a store.
import { basename } from 'node:path';
import { bestEffort, DaybookError } from '../../errors';
import { quotePath } from '../errors';
import type { Folder } from '../folder';
import { isFirstJournal, type Header } from '../format/header';
import type { DataFile } from '../format/record-reader';

type StoreFiles = (DataFile & { header: Header })[];

/** Says which files to delete to keep each store. `undefined` if there is only one. */
export function adviceOnMixedStores(folder: Folder): string | undefined {
  const stores = storesIn(folder);
  if (stores.length < 2) return undefined;
  const names = (files: StoreFiles): string => files.map(({ path }) => basename(path)).join(' and ');
  const choices = stores.map((files) => {
    const time = bestEffort(() => new Date(files[files.length - 1].header.time).toISOString());
    const others = stores.filter((other) => other !== files).flat();
    const doubt = isComplete(files) ? '' : ', and incomplete';
    return `To keep the one in ${names(files)} (dated ${time}${doubt}), delete ${names(others)}.`;
  });
  const count = stores.length === 2 ? 'two' : stores.length;
  return `The files of ${count} stores are mixed, as when a backup is copied over a store. Copy the folder first. ${choices.join(' ')}`;
}

/** Throws `CORRUPT` if more than one store could be read from its start, so that only the owner can tell which is meant. */
export function refuseToChoose(folder: Folder, advice: () => string | undefined): void {
  if (storesIn(folder).filter((files) => startOf(files)).length < 2) return;
  const message = `${quotePath(folder.path)} holds more than one store, and repair does not choose. Nothing was changed. ${advice()}`;
  throw new DaybookError('CORRUPT', message, { file: folder.path });
}

/** Each store's files, oldest first. One without a sound header counts for none. */
function storesIn(folder: Folder): StoreFiles[] {
  const { snapshots, journals } = folder.list();
  const stores = new Map<string, StoreFiles>();
  for (const file of [...snapshots, ...journals].sort((a, b) => a.generation - b.generation)) {
    const header = bestEffort(() => folder.headerOf(file));
    if (header) stores.set(header.store, [...(stores.get(header.store) ?? []), { ...file, header }]);
  }
  return [...stores.values()];
}

/** The file from which opening would read. */
function startOf(files: StoreFiles): DataFile | undefined {
  return files.findLast(
    ({ kind, generation, header }) =>
      header.daybookdb === kind && header.generation === generation && (kind === 'snapshot' || isFirstJournal(header)),
  );
}

function isComplete(files: StoreFiles): boolean {
  const first = startOf(files)?.generation ?? Infinity;
  const journals = files.filter(({ kind, generation }) => kind === 'journal' && generation >= first);
  return journals.length > 0 && journals.every(({ generation }, i) => generation === first + i);
}
