import { randomBytes } from 'node:crypto';
import { basename, join } from 'node:path';
import { bestEffort, codeOf, DaybookError, ignoring, quote } from '../errors';
import { corrupt, quotePath } from './errors';
import { looksLikeOurs, parseHeader, type FileKind, type Header } from './format/header';
import { Keyring } from './format/keyring';
import { LineReader } from './format/line-reader';
import { RecordReader, type DataFile } from './format/record-reader';
import type { File, FileSystem } from './platform/file-system';
import { makeFolders, unlessMissing, withFile } from './platform/files';
import type { Host, Platform } from './platform/platform';
import type { Task } from './platform/task';

const DATA_FILE = /^(journal|snapshot)-([1-9]\d{0,14})\.jsonl$/;
const CUT_FILE = /^(cut)-([1-9]\d{0,14})-\w+\.bin$/;
const INCOMING = /^incoming-([1-9]\d{0,14})(-keep)?$/;
const REPLACED = /^replaced-[1-9]\d*$/;

/** The files of a store, oldest first. */
export interface Listing {
  journals: DataFile[];
  snapshots: DataFile[];
  /** The side files that hold cut bytes. */
  cuts: { generation: number; path: string }[];
  /** Folders with files that were set aside, by a restore or after a change from outside. */
  replaced: string[];
  /** A restore or rekey that is decided but not finished. The lists above show its outcome already. */
  incoming?: { path: string; first: number; keepOld: boolean; superseded: string[] };
}

export function holdsNoStore({ journals, snapshots }: Listing): boolean {
  return journals.length + snapshots.length === 0;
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
  readonly host: Host;
  readonly path: string;
  readonly keyring: Keyring;
  readonly #accessModel: string | undefined;

  constructor(platform: Platform, path: string, keyring = new Keyring(), accessModel?: string) {
    this.platform = platform;
    this.fs = platform.fs;
    this.host = platform.host;
    this.path = path;
    this.keyring = keyring;
    this.#accessModel = accessModel;
  }

  /** Another folder under the same key. New files there get the mode and owner of the file `accessModel`. */
  at(path: string, accessModel?: string): Folder {
    return new Folder(this.platform, path, this.keyring, accessModel);
  }

  withKeyring(keyring: Keyring): Folder {
    return new Folder(this.platform, this.path, keyring);
  }

  dataFile(kind: FileKind, generation: number): DataFile {
    return { kind, generation, path: join(this.path, `${kind}-${generation}.jsonl`) };
  }

  cutPath(generation: number, name = randomBytes(6).toString('hex')): string {
    return join(this.path, `cut-${generation}-${name}.bin`);
  }

  incomingPath(first: number, keepOld: boolean): string {
    return join(this.path, `incoming-${first}${keepOld ? '-keep' : ''}`);
  }

  replacedPath(first: number): string {
    return join(this.path, `replaced-${first}`);
  }

  list(): Listing {
    const names = this.fs.list(this.path).sort();
    let files = filesAmong(this.path, names);
    let incoming: Listing['incoming'];
    const match = names.map((name) => INCOMING.exec(name)).find(Boolean);
    if (match) {
      const [path, first] = [join(this.path, match[0]), Number(match[1])];
      const superseded = files.filter(({ generation }) => generation < first).map((file) => file.path);
      incoming = { path, first, keepOld: match[2] !== undefined, superseded };
      const arriving = filesAmong(path, unlessMissing(() => this.fs.list(path)) ?? []);
      const arrived = files.filter(
        (file) => file.generation >= first && !arriving.some((each) => basename(each.path) === basename(file.path)),
      );
      files = [...arrived, ...arriving];
    }
    files.sort((a, b) => a.generation - b.generation);
    return {
      journals: files.filter((file): file is DataFile => file.kind === 'journal'),
      snapshots: files.filter((file): file is DataFile => file.kind === 'snapshot'),
      cuts: files.filter((file) => file.kind === 'cut'),
      replaced: names.filter((name) => REPLACED.test(name)).map((name) => join(this.path, name)),
      incoming,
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
      total: bytes([...journals, ...snapshots, ...cuts]),
    };
  }

  read(file: DataFile, mode: 'read' | 'write' = 'read'): RecordReader {
    return new RecordReader(this.fs.open(file.path, mode), file, this.keyring);
  }

  /** A file's header, which takes no key to read. */
  headerOf({ path }: { path: string }): Header {
    return withFile(this.fs.open(path, 'read'), (file) => parseHeader(new LineReader(file).next(), path));
  }

  /** Whether a file is another store's. One that cannot be read is no reason to refuse a store that does not need it. */
  isForeign(file: DataFile, store: string): boolean {
    return (bestEffort(() => this.headerOf(file).store) ?? store) !== store;
  }

  /** Throws `WRONG_KEY` or `NEWER_FORMAT` before anything is touched. Any other fault is left for loading to report. */
  *unlock(): Task<void> {
    const { journals, snapshots } = this.list();
    const files = [...snapshots, ...journals].reverse();
    if (files.length === 0) return yield* this.keyring.prepare();
    for (const file of files) {
      try {
        const header = this.headerOf(file);
        yield* this.keyring.prepare(header, file.path);
        this.keyring.open(header, file.path);
        return;
      } catch (error) {
        if (!['CORRUPT', 'ENOENT'].includes(codeOf(error) ?? '')) throw error;
      }
    }
  }

  /** Makes a file at `path`, with the mode and owner of the file `like` if there is one. */
  create(path: string, like = this.#accessModel): File {
    const file = this.fs.open(path, 'create');
    try {
      const model = like === undefined ? undefined : ignoring(['EPERM'], () => this.fs.stat(like));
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
    if (cuts.length > 0) throw corrupt(cuts[0].path, undefined, 'is all that is left: the journal is missing');
    if (!create) throw this.#notAStore('holds no store', 'Check the path.');
  }

  /** Refuses another program's files. Empty or zeroed files count as ours, and loading reports them as damage. */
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

function filesAmong(folder: string, names: string[]): { kind: string; generation: number; path: string }[] {
  return names
    .map((name) => DATA_FILE.exec(name) ?? CUT_FILE.exec(name))
    .filter((match) => match !== null)
    .map((match) => ({ kind: match[1], generation: Number(match[2]), path: join(folder, match[0]) }));
}
