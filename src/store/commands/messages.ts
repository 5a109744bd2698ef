// Requests and replies as bytes. Each is one record, as in a journal, and is sealed if the store is encrypted.
import { stringify } from '../../document/encode';
import { describe, isBytes, isDate, isRecord, type Value } from '../../document/value';
import { DaybookError, messageOf, type ErrorCode, type ErrorDetails } from '../../errors';
import type { Keyring } from '../../storage/format/keyring';
import { parseRecord, plainCodec, type Codec } from '../../storage/format/record';
import type { Outcome, StoreCommand } from './command';

export interface Request {
  command: StoreCommand;
  dryRun: boolean;
  /** The asker waits at least until this time, and the owner takes no request after it. */
  expiresMs: number;
}

export interface Failure {
  /** Absent for an error from one of the owner's hooks. */
  code?: ErrorCode;
  message: string;
  details?: ErrorDetails;
  maybeCommitted?: boolean;
}

export interface Reply {
  outcome?: Outcome;
  failure?: Failure;
}

/** One direction between one asker and one owner. It has a key of its own, so a message is of no use elsewhere. */
export class Channel<T extends object> {
  readonly #codec: Codec;

  constructor(keyring: Keyring, from: string, to: string) {
    const store = `message from ${from} to ${to}`;
    this.#codec = keyring.cipherFor({ store, daybookdb: 'journal', generation: 0 }) ?? plainCodec;
  }

  pack(message: T): Buffer {
    checkData(message);
    const line = this.#codec.seal(stringify(message as Value).slice(1));
    return Buffer.from(line.subarray(0, -1));
  }

  /** `undefined` for bytes that are damaged, or sealed with another key. */
  unpack(bytes: Buffer): Partial<T> | undefined {
    return parseRecord<T>(bytes, this.#codec);
  }
}

/** JSON would turn a RegExp or a Map into `{}`, which is another filter or document. */
function checkData(value: unknown): void {
  if (Array.isArray(value) || isRecord(value)) return Object.values(value).forEach(checkData);
  const isData =
    typeof value === 'object'
      ? value === null || isBytes(value) || (isDate(value) && !Number.isNaN(value.getTime()))
      : typeof value !== 'function' && typeof value !== 'symbol';
  if (!isData)
    throw new DaybookError('INVALID_ARGUMENT', `A command cannot carry ${describe(value)} to another process.`);
}

export function toFailure(error: unknown): Failure {
  if (!(error instanceof DaybookError)) return { message: messageOf(error) };
  const { code, message, details, maybeCommitted } = error;
  return { code, message, details, maybeCommitted };
}

export function toError({ code, message, details, maybeCommitted }: Failure): DaybookError {
  if (code) return new DaybookError(code, message, details, { maybeCommitted });
  return new DaybookError('VALIDATION_FAILED', `The store's owner refused the command: ${message}`);
}
