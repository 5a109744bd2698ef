// Lines that are valid but for their checksum, which is what an editor leaves.
import { isUtf8 } from 'node:buffer';
import { admit } from '../../document/admit';
import { decode } from '../../document/encode';
import { isFields, type Value } from '../../document/value';
import { bestEffort } from '../../errors';
import { plainCodec } from '../format/record';
import type { SalvageFile } from './salvage-file';

type Test = (value: unknown) => boolean;

const isText: Test = (value) => typeof value === 'string';
const isCount: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const isTable: Test = (value) => value === null || isText(value);
const isId: Test = (value) => isText(value) || Number.isFinite(value);
const isPresent: Test = (value) => value !== undefined;
const member = (value: unknown, name: string): unknown =>
  isFields(value as Value) ? (value as Record<string, unknown>)[name] : undefined;
const isDocument: Test = (value) => isId(member(value, '_id'));
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
const isEdit: Test = (edit) =>
  Array.isArray(edit) && listOf(isId)(edit[0]) && (edit[0] as unknown[])[0] !== '_id' && edit.length <= 4;

/** What follows each operation's name. */
const OPERANDS = new Map<unknown, Test[]>([
  ['put', [isTable, isDocument]],
  ['patch', [isTable, isId, listOf(isEdit)]],
  ['remove', [isTable, isId]],
  ['create', [isText, (highestId) => highestId === undefined || isCount(highestId)]],
  ['drop', [isText]],
  ['rename', [isText, isText]],
  ['index', [isText, (definition) => listOf(isText)(member(definition, 'paths'))]],
  ['unindex', [isText, listOf(isText)]],
  ['sequence', [isText, Number.isSafeInteger]],
  ['migration', [isText]],
  ['setting', [isText, isPresent]],
]);

/**
 * Reads edited lines as well as sound ones. It is for plain stores only: the lines of an encrypted one are envelopes,
 * and nothing but their authentication may vouch for them.
 */
export function acceptingEdits(file: SalvageFile): SalvageFile {
  const open = (line: Buffer): string | undefined => plainCodec.open(line) ?? textOfEdited(line);
  return { ...file, codec: { ...plainCodec, open }, acceptsEdits: true };
}

/** The finding for a line that such a file has given a record for, unless its checksum fits. */
export function noteOnEdit(line: Buffer): string | undefined {
  if (plainCodec.unseal(line)) return undefined;
  const rounding = 'but for an integer that is too long for a number, and is rounded. Write such an id as a string';
  return hasRoundedInteger(line) ? `was edited, and is kept ${rounding}` : 'was edited, and is kept as it stands';
}

export function isEdited(line: Buffer): boolean {
  return !plainCodec.unseal(line) && textOfEdited(line) !== undefined;
}

function hasRoundedInteger(line: Buffer): boolean {
  const outsideStrings = line
    .toString()
    .replace(/\\./g, '')
    .replace(/"[^"]*"/g, '');
  const integers = outsideStrings.match(/(?<![\d.])\d{16,}(?![\d.eE])/g) ?? [];
  return integers.some((digits) => String(Number(digits)) !== digits);
}

/** The record as the store would have written it, without any spaces that were added. */
function textOfEdited(line: Buffer): string | undefined {
  // An editor that saved in another encoding has changed the letters outside ASCII.
  if (!isUtf8(line)) return undefined;
  return bestEffort(() => {
    const json = JSON.parse(line.toString()) as Value;
    const text = JSON.stringify(json, refuseOverflow);
    return isRecord(decode(json)) ? text : undefined;
  });
}

/** `1e999` would otherwise be written as `null`. */
function refuseOverflow(_key: string, value: unknown): unknown {
  if (value === Infinity || value === -Infinity) throw new RangeError('A number is too large.');
  return value;
}

/** Throws for a value that no call could have stored, such as a date that is none. */
function isRecord(record: Value): boolean {
  const [crc, seq, time, block, ops, collection, documents] = [
    'crc',
    'seq',
    'time',
    'block',
    'ops',
    'collection',
    'documents',
  ].map((name) => member(record, name));
  if (!isText(crc)) return false;
  if (ops !== undefined) return (isCount(block) || (isCount(seq) && isCount(time))) && listOf(isOperation)(ops);
  if (documents === undefined) return isCount(member(member(record, 'end'), 'blocks'));
  if (!isCount(block) || !isTable(collection) || !listOf(isDocument)(documents)) return false;
  for (const document of documents as Value[]) admit(document, 'INVALID_DOCUMENT');
  // Of two documents with one id, only the later would be kept.
  const ids = (documents as Value[]).map((document) => member(document, '_id'));
  return new Set(ids).size === ids.length;
}

function isOperation(operation: unknown): boolean {
  if (!Array.isArray(operation)) return false;
  const [name, ...operands] = operation as unknown[];
  const tests = OPERANDS.get(name);
  for (const operand of operands) admit(operand, 'INVALID_DOCUMENT');
  return tests !== undefined && operands.length <= tests.length && tests.every((test, i) => test(operands[i]));
}
