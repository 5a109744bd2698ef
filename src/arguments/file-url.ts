import { fileURLToPath } from 'node:url';
import { DaybookError, messageOf, quote } from '../errors';

/** A `URL` whose protocol is `file:`, such as `new URL('data', import.meta.url)`. */
export interface FileUrl {
  readonly href: string;
  readonly protocol: string;
}

/** @internal The path that a `file:` URL, as an object or as text, stands for. Anything else is returned as it is. */
export function withoutUrl<T>(name: string, place: T | FileUrl): T | string {
  const { href, protocol } = (place ?? {}) as Partial<FileUrl>;
  const url = typeof place === 'string' && /^file:\/\//i.test(place) ? place : typeof protocol === 'string' && href;
  try {
    return typeof url === 'string' ? fileURLToPath(url) : (place as T);
  } catch (cause) {
    const message = `${quote(name)} must be a path or a file: URL. ${messageOf(cause)}.`;
    throw new DaybookError('INVALID_ARGUMENT', message, { path: name });
  }
}
