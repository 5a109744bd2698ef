import type { DaybookError } from '../../errors';
import { corrupt } from '../errors';
import type { File } from '../platform/file-system';
import { parseHeader, type FileKind, type Header } from './header';
import type { Keyring } from './keyring';
import { LineReader } from './line-reader';
import type { Codec } from './record';

/** A journal or snapshot, by name. */
export interface DataFile {
  kind: FileKind;
  generation: number;
  path: string;
}

/** An open journal or snapshot whose header has been checked. */
export class RecordReader {
  readonly file: File;
  readonly path: string;
  readonly header: Header;
  readonly lines: LineReader;
  readonly codec: Codec;

  /** Takes charge of the file, and closes it if the header is refused. */
  constructor(file: File, { kind, generation, path }: DataFile, keyring: Keyring) {
    this.file = file;
    this.path = path;
    this.lines = new LineReader(file);
    try {
      this.header = parseHeader(this.lines.next(), path);
      if (!this.lines.terminated) throw this.corrupt('is cut short');
      if (this.header.daybookdb !== kind || this.header.generation !== generation) {
        throw this.corrupt('is the header of another file');
      }
      this.codec = keyring.open(this.header, path);
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** The next line that is not blank. Records are numbered, so passing over a blank line can hide no loss. */
  nextLine(): Buffer | undefined {
    let line = this.lines.next();
    while (line?.length === 0 && this.lines.terminated) line = this.lines.next();
    return line;
  }

  /** Damage on the line read last. */
  corrupt(problem: string, cause?: unknown): DaybookError {
    return corrupt(this.path, this.lines.line, problem, cause);
  }
}
