import { unicodeEscape } from '../errors';
import { emitWarning } from '../warnings';

/** Wraps a log so that a line holds nothing a terminal would act on, and a log that throws fails no request. */
export function safeLog(log: (line: string) => void): (line: string) => void {
  return (line) => {
    try {
      log(line.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, unicodeEscape));
    } catch (error) {
      emitWarning('LISTENER_FAILED', `The server's log function failed: ${String(error)}`);
    }
  };
}

/** The query is left out, as it may hold people's data. */
export function requestLine(request: Request, status: number, elapsedMs: number): string {
  return `${request.method} ${new URL(request.url).pathname} ${status} ${Math.round(elapsedMs)} ms`;
}
