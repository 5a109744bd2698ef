// A snapshot's blocks of documents, held as the bytes that were read and parsed only when they are needed.
import { parse, stringify } from '../../document/encode';
import type { Doc, Value } from '../../document/value';
import { bestEffort, type DaybookError } from '../../errors';
import { LINE_TARGET } from './record-writer';

/** A collection's name, or `null` for the table behind `kv`. */
export type TableName = string | null;

/** A block's list is JSON text from its first item to the end of the record. */
export type EncodedBlock = { ops: string } | { collection: TableName; documents: string | Buffer; count: number };

/**
 * A store's content at one moment, which later writes do not change. It can be read once. `undefined` stands for a
 * short slice of work that gave no block.
 */
export type Snapshot = Generator<EncodedBlock | undefined, void>;

/** Makes the `CORRUPT` error for one line. `problem` completes a sentence that begins with its place. */
export type Blame = (problem: string, cause?: unknown) => DaybookError;

const DOCUMENTS = Buffer.from(',"documents":[');
const HEAD = /^"block":(\d+),"collection":(null|".*")$/s;
/** Room for the longest name of a collection, with every character escaped. */
const MAX_HEAD_BYTES = 8192;
const [QUOTE, COMMA, BACKSLASH] = Buffer.from('",\\');
const [OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('{}[]');

/** Encodes values as the lists of blocks, about a line's worth in each. */
export function* encodeInBlocks(values: readonly (Value | undefined)[]): Generator<{ text: string; count: number }> {
  let list = '';
  let count = 0;
  for (const value of values) {
    if (value === undefined) continue;
    list += count++ === 0 ? stringify(value) : `,${stringify(value)}`;
    if (list.length < LINE_TARGET) continue;
    yield { text: `${list}]}`, count };
    list = '';
    count = 0;
  }
  if (count > 0) yield { text: `${list}]}`, count };
}

export class UnparsedBlock {
  readonly number: number;
  readonly collection: TableName;
  /** From the first document to the end of the record. */
  readonly bytes: Buffer;
  readonly corrupt: Blame;
  #count: number | undefined;

  /** Copies what it keeps of a record's members. `undefined` unless they are laid out as the writer lays them out. */
  static of(members: Buffer, corrupt: Blame): UnparsedBlock | undefined {
    const end = members.subarray(0, MAX_HEAD_BYTES).indexOf(DOCUMENTS);
    const [, number, name] = (end < 0 ? null : HEAD.exec(members.toString('utf8', 0, end))) ?? [];
    const collection = name === undefined ? undefined : bestEffort(() => JSON.parse(name) as TableName);
    if (collection === undefined) return undefined;
    const bytes = Buffer.allocUnsafeSlow(members.length - end - DOCUMENTS.length);
    members.copy(bytes, 0, end + DOCUMENTS.length);
    return new UnparsedBlock(Number(number), collection, bytes, corrupt);
  }

  private constructor(number: number, collection: TableName, bytes: Buffer, corrupt: Blame) {
    this.number = number;
    this.collection = collection;
    this.bytes = bytes;
    this.corrupt = corrupt;
  }

  /** How many documents it holds. Counting takes a fraction of the time that parsing would. */
  get count(): number {
    this.#count ??= countItems(this.bytes);
    return this.#count;
  }

  parse(): Doc[] {
    return (parse(`{"documents":[${this.bytes.toString()}`) as { documents: Doc[] }).documents;
  }
}

/** Counts the items of a JSON array whose opening bracket is left out. */
function countItems(json: Buffer): number {
  let commas = 0;
  let depth = 0;
  let isEmpty = true;
  for (let at = 0; at < json.length; at++) {
    const byte = json[at];
    if (byte === QUOTE) {
      for (at++; at < json.length && json[at] !== QUOTE; at++) if (json[at] === BACKSLASH) at++;
    } else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
      isEmpty = false;
      depth++;
    } else if (byte === CLOSE_BRACE || byte === CLOSE_BRACKET) {
      if (--depth < 0) break;
    } else if (byte === COMMA && depth === 0) {
      commas++;
    }
  }
  return isEmpty ? 0 : commas + 1;
}
