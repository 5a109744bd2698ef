import type { ErrorHandler } from 'hono';
import type { ContentfulStatusCode } from 'hono/utils/http-status';
import type { DaybookError, ErrorCode } from '../index';
import { HTTPException } from './peers';

interface HttpFailure {
  status: ContentfulStatusCode;
  body: { error: string; code?: ErrorCode };
}

type Answers = Partial<Record<ErrorCode, [status: ContentfulStatusCode, message?: string]>>;

/** The store's own message is shown only where the request is at fault: the others may name a file or a host. */
const ANSWERS: Answers = {
  INVALID_ARGUMENT: [400],
  INVALID_DOCUMENT: [400],
  INVALID_QUERY: [400],
  INVALID_UPDATE: [400],
  NOT_FOUND: [404],
  DUPLICATE_KEY: [409],
  CONFLICT: [409],
  LIMIT_EXCEEDED: [413],
  VALIDATION_FAILED: [422],
  READ_ONLY: [403, 'The store is read-only.'],
  LOCKED: [503, 'Another process is using the store. Try again.'],
  CLOSED: [503, 'The store is closed.'],
  UNAVAILABLE: [503, 'The database cannot be reached. Try again.'],
  OUTDATED: [503, 'The store has been migrated for a newer version of this program, so this one may not write.'],
  DISK_FULL: [507, 'The disk is full.'],
};

/** A store across a network goes on after it has lost the lock, whereas a folder has to be opened again. */
const NETWORK_ANSWERS: Answers = { ...ANSWERS, LOCK_LOST: [503, 'The write was interrupted. Try again.'] };

/** Of the causes of a 503, those that waiting does not cure. */
const LASTING: ErrorCode[] = ['CLOSED', 'OUTDATED'];

const UNEXPECTED = 'The server failed. Its log has the cause.';

/** Throws a 403 in read-only mode. */
export function checkWritable({ readOnly }: { readOnly: boolean }): void {
  if (readOnly) throw new HTTPException(403, { message: 'The server is read-only.' });
}

/** What a client may be told about an error. */
export function failureOf(error: unknown, answersAtOnce = true): HttpFailure {
  if (error instanceof HTTPException) return { status: error.status, body: { error: error.message } };
  if ((error as Error | undefined)?.name !== 'DaybookError') return { status: 500, body: { error: UNEXPECTED } };
  const { code, message, maybeCommitted } = error as DaybookError;
  const [status, shown = message] = (answersAtOnce ? ANSWERS : NETWORK_ANSWERS)[code] ?? [500, UNEXPECTED];
  return { status, body: { error: maybeCommitted ? `${shown} The write may have been saved.` : shown, code } };
}

/** Answers with `{ error, code? }`, and reports the failures that are the server's own. */
export function answerErrors(report: (line: string) => void, answersAtOnce: boolean): ErrorHandler {
  return (error, c) => {
    if (error instanceof HTTPException && error.res) return error.getResponse();
    const { status, body } = failureOf(error, answersAtOnce);
    if (status >= 500 && !(error instanceof HTTPException))
      report(`${c.req.method} ${c.req.path} failed: ${String(error)}`);
    if (status === 503 && body.code !== undefined && !LASTING.includes(body.code)) c.header('Retry-After', '1');
    return c.json(body, status);
  };
}
