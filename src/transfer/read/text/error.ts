import type { DaybookError } from '../../../index';
import { malformed } from './malformed';

/** The error for a file that cannot be read as it stands. */
export function unreadable(file: string, line: number, reason: string): DaybookError {
  return malformed({ file, line }, reason);
}

/** A short quotation of a file's text, safe to print. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

export function countLineFeeds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) count++;
  return count;
}
