import { randomBytes } from 'node:crypto';
import { dirname } from 'node:path';
import { DaybookError } from '../errors';
import { fillSnapshot } from './compaction';
import { quotePath, withIoErrors } from './faults';
import { Folder } from './folder';
import { FORMAT, type Header } from './format/header';
import type { Image } from './format/operation';
import { RecordWriter } from './format/record-writer';
import { bestEffort, folderSynced, makeFolders, rename, syncParents, withFile } from './platform/files';
import type { Task } from './platform/task';

/** Writes an image as a store of its own. The target must be absent or empty, and appears whole or not at all. */
export function writeBackup(target: Folder, image: Image, seq: number): Task<void> {
  return withIoErrors('write a backup to', target.path, steps(target, image, seq));
}

function* steps(target: Folder, image: Image, seq: number): Task<void> {
  const { fs, platform, path } = target;
  const stats = fs.stat(path);
  if (stats && (!stats.isDirectory() || fs.list(path).length > 0)) {
    const message = `${quotePath(path)} is not an empty folder. A backup overwrites nothing: give it a new one.`;
    throw new DaybookError('INVALID_ARGUMENT', message, { file: path });
  }
  const staging = new Folder(platform, `${path}.${randomBytes(6).toString('hex')}.tmp`);
  try {
    makeFolders(fs, staging.path);
    if (stats) fs.setAccess(staging.path, stats);
    const store = randomBytes(16).toString('hex');
    const header: Header = { daybookdb: 'snapshot', format: FORMAT, store, generation: 1, seq, time: Date.now() };
    yield* fillSnapshot(staging.create(staging.dataFile('snapshot', 1).path), header, image);
    withFile(staging.create(staging.dataFile('journal', 1).path), (file) => {
      RecordWriter.begin(file, { ...header, daybookdb: 'journal' });
      file.sync();
    });
    yield folderSynced(fs, staging.path);
    if (stats) fs.removeFolder(path);
    rename(platform, staging.path, path);
    yield folderSynced(fs, dirname(path));
    syncParents(fs, dirname(path));
  } finally {
    bestEffort(() => fs.remove(staging.path));
  }
}
