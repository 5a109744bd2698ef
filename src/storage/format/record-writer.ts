import type { File } from '../platform/file-system';
import { writeAll } from '../platform/files';
import { headerMembers, type Header } from './header';
import type { Keyring } from './keyring';
import { plainCodec, type Codec } from './record';

/** A long record is split into lines of about this many characters. */
export const LINE_TARGET = 64 * 1024;

/** Appends records to a file. */
export class RecordWriter {
  readonly file: File;
  /** The length of the file, as far as whole records go. */
  size: number;
  /** How many records this writer has added. */
  count = 0;
  readonly #codec: Codec;

  constructor(file: File, codec: Codec, size: number) {
    this.file = file;
    this.#codec = codec;
    this.size = size;
  }

  /** Begins an empty file with its header. */
  static begin(file: File, fields: Header, keyring: Keyring): RecordWriter {
    const { header, codec } = keyring.begin(fields);
    const line = plainCodec.seal(headerMembers(header));
    writeAll(file, line, 0);
    return new RecordWriter(file, codec, line.length);
  }

  write(members: string | Buffer): void {
    const line = this.#codec.seal(members);
    writeAll(this.file, line, this.size);
    this.size += line.length;
    this.count++;
  }
}
