import { basename, join } from 'node:path';
import { DaybookError, quote } from '../errors';
import { corrupt, quotePath } from './faults';
import { looksLikeOurs, type FileKind } from './format/header';
import { RecordReader, type DataFile } from './format/record-reader';
import type { File, FileSystem } from './platform/file-system';
import { makeFolders, unlessMissing, withFile } from './platform/files';
import type { Platform } from './platform/platform';

const DATA_FILE = /^(journal|snapshot)-([1-9]\d{0,14})\.jsonl$/;
const CUT_FILE = /^cut-[1-9]\d*-\w+\.bin$/;

/** The files of a store, oldest first. */
export interface Listing {
  journals: DataFile[];
  snapshots: DataFile[];
  /** Paths of the side files that hold cut bytes. */
  cuts: string[];
}

export interface DiskUse {
  /** The newest snapshot. */
  snapshot: number;
  /** The journals since then. */
  journal: number;
  /** Those, and the history and side files. */
  total: number;
}

/** A store's folder: what its files are called, and which are there. */
export class Folder {
  readonly platform: Platform;
  readonly fs: FileSystem;
  readonly path: string;

  constructor(platform: Platform, path: string) {
    this.platform = platform;
    this.fs = platform.fs;
    this.path = path;
  }

  dataFile(kind: FileKind, generation: number): DataFile {
    return { kind, generation, path: join(this.path, `${kind}-${generation}.jsonl`) };
  }

  list(): Listing {
    const names = this.fs.list(this.path);
    const files = names
      .map((name) => DATA_FILE.exec(name))
      .filter((match) => match !== null)
      .map((match) => this.dataFile(match[1] as FileKind, Number(match[2])))
      .sort((a, b) => a.generation - b.generation);
    return {
      journals: files.filter((file) => file.kind === 'journal'),
      snapshots: files.filter((file) => file.kind === 'snapshot'),
      cuts: names.filter((name) => CUT_FILE.test(name)).map((name) => join(this.path, name)),
    };
  }

  measure(): DiskUse {
    const { journals, snapshots, cuts } = this.list();
    const base = snapshots.at(-1);
    const bytes = (files: { path: string }[]): number =>
      files.reduce((sum, { path }) => sum + (this.fs.stat(path)?.size ?? 0), 0);
    return {
      snapshot: bytes(snapshots.slice(-1)),
      journal: bytes(journals.filter(({ generation }) => generation >= (base?.generation ?? 0))),
      total: bytes([...journals, ...snapshots, ...cuts.map((path) => ({ path }))]),
    };
  }

  read(file: DataFile, mode: 'read' | 'write' = 'read'): RecordReader {
    return new RecordReader(this.fs.open(file.path, mode), file);
  }

  /** Makes a file at `path` with the mode and owner that the user gave its forerunner, if there is one. */
  create(path: string, forerunner?: string): File {
    const file = this.fs.open(path, 'create');
    try {
      const model = forerunner === undefined ? undefined : this.fs.stat(forerunner);
      const owner = model ?? this.fs.stat(this.path);
      if (owner) this.fs.setAccess(path, { mode: model?.mode ?? 0o600, uid: owner.uid, gid: owner.gid });
      return file;
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** Refuses a path that is no store and cannot become one, before anything is written there. */
  check(create: boolean): void {
    const stats = this.fs.stat(this.path);
    if (!stats && create) return makeFolders(this.fs, this.path);
    if (!stats) throw this.#notAStore('does not exist', 'Check the path.');
    if (!stats.isDirectory()) {
      const advice = DATA_FILE.test(basename(this.path))
        ? 'Open the folder that holds it.'
        : `To bring its data into a store, run: npx daybookdb import <folder> ${quotePath(this.path)}`;
      throw this.#notAStore('is a file, and a store is a folder', advice);
    }
    const { journals, snapshots, cuts } = this.list();
    const files = [...journals, ...snapshots];
    if (files.length > 0) return this.#refuseForeign(files);
    if (cuts.length > 0) throw corrupt(cuts[0], undefined, 'is all that is left: the journal is missing');
    if (!create) throw this.#notAStore('holds no store', 'Check the path.');
  }

  /** Empty or zeroed files are ours until shown otherwise: loading reports them as damage. */
  #refuseForeign(files: DataFile[]): void {
    let foreign: string | undefined;
    for (const { path } of files) {
      const bytes = Buffer.alloc(4096);
      const count = unlessMissing(() => withFile(this.fs.open(path, 'read'), (file) => file.read(bytes, 0)));
      const start = bytes.toString('utf8', 0, count ?? 0).replaceAll('\0', '');
      if (looksLikeOurs(start)) return;
      if (start !== '') foreign ??= `holds another program's ${basename(path)}, which starts ${quote(start, 40)}`;
    }
    if (foreign) throw this.#notAStore(foreign, 'Use another folder; "npx daybookdb import" reads JSON Lines.');
  }

  #notAStore(found: string, advice: string): DaybookError {
    return new DaybookError('NOT_A_STORE', `${quotePath(this.path)} ${found}. ${advice}`, { file: this.path });
  }
}
