// Turns what PostgreSQL and the network report into the store's errors. None of them quotes the password.
import { DaybookError, messageOf, quote, type ErrorCode } from '../../errors';
import { Interruption, Refusal } from './connection';

export const LOCK_TIMEOUT = '55P03';
export const READ_ONLY_TRANSACTION = '25006';

const LOGIN: Answer = ['UNAVAILABLE', "Check the user and the password, and the server's pg_hba.conf."];
const GONE: Answer = ['NOT_A_STORE', 'Its tables are gone. db.backup(folder) saves what an open handle holds.'];
const TLS: Answer = [
  'UNAVAILABLE',
  "Give the host's certificate authority: sslrootcert=<file> in the URL, or ssl: { ca } in the settings.",
];

type Answer = [code: ErrorCode, advice: string];

/** By SQLSTATE or system code. Trying again mends none of these. */
const LASTING: Partial<Record<string, Answer>> = {
  [READ_ONLY_TRANSACTION]: ['READ_ONLY', 'The database takes no writes. Some hosts make it so when it is full.'],
  '28000': LOGIN,
  '28P01': LOGIN,
  '3D000': ['NOT_A_STORE', 'Check the name in the URL, or create the database.'],
  '3F000': ['IO_ERROR', 'Give this user a schema in which it may create tables.'],
  '42501': ['IO_ERROR', 'Grant this user the rights, or connect as another.'],
  '42P01': GONE,
  '53100': ['DISK_FULL', 'Give the database more space, and try again.'],
  [LOCK_TIMEOUT]: ['LOCKED', 'Another instance holds the lock. Try again, or raise lockTimeoutMs.'],
  DEPTH_ZERO_SELF_SIGNED_CERT: TLS,
  SELF_SIGNED_CERT_IN_CHAIN: TLS,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: TLS,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: TLS,
};

/** Whether another connection, a moment later, may do better. */
export function isPassing(error: unknown): boolean {
  return error instanceof Interruption && !LASTING[error.code ?? ''];
}

/** `store` names the store and its database. */
export function storeError(error: unknown, store: string): DaybookError {
  if (error instanceof DaybookError) return error;
  const isOurs = error instanceof Interruption || error instanceof Refusal;
  const [code, advice] = (isOurs && LASTING[error.code ?? '']) || (isPassing(error) ? UNREACHABLE : OTHER);
  return new DaybookError(
    code,
    `Could not use ${store}: ${quote(messageOf(error), 300).slice(1, -1).replaceAll('\\"', '"')}. ${advice}`,
  );
}

const UNREACHABLE: Answer = ['UNAVAILABLE', 'Check the URL, its password and the server, and try again.'];
const OTHER: Answer = ['IO_ERROR', "See the server's log."];
