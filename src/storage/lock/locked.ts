import { DaybookError, quote } from '../../errors';
import { quotePath } from '../errors';
import type { MemberRecord } from './member';

function isSameProcess(a: MemberRecord, b: MemberRecord): boolean {
  return a.host === b.host && a.boot === b.boot && a.namespace === b.namespace && a.pid === b.pid;
}

export function isSameThread(a: MemberRecord, b: MemberRecord): boolean {
  return isSameProcess(a, b) && a.thread === b.thread;
}

export function nameOf(holder: MemberRecord, me: MemberRecord): string {
  return isSameProcess(holder, me)
    ? `this process (pid ${holder.pid})`
    : `process ${holder.pid} on ${quote(String(holder.host))}`;
}

/** Says who is in the way, and what to do about it. */
export function locked(file: string, holder: MemberRecord, me: MemberRecord): DaybookError {
  const who = nameOf(holder, me);
  const share = 'open it with shared: true everywhere';
  let problem: string;
  if (!holder.status) {
    problem = `is open in ${who}, which runs daybookdb 0.1.0. That version cannot share a store with this one: stop it first.`;
  } else if (!holder.shared) {
    const remedy = isSameThread(holder, me) ? 'Use the handle that is open, close it first,' : 'Stop that owner,';
    problem = `is held by ${who}, which does not share it. ${remedy} or ${share}.`;
  } else if (!me.shared) {
    problem = `is open as shared in ${who}, and this call needs it alone. Close it there, or ${share}.`;
  } else if (isSameThread(holder, me)) {
    problem = `is in a transaction on another handle in ${who}, which cannot end while this one waits. Use one handle.`;
  } else {
    problem = `is busy in ${who}. Keep transactions short, or raise lockTimeoutMs.`;
  }
  return new DaybookError('LOCKED', `The store ${quotePath(file)} ${problem}`, { file });
}
