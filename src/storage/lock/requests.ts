import { bestEffort, DaybookError, messageOf, type ErrorCode, type ErrorDetails } from '../../errors';
import { quotePath } from '../errors';
import type { Folder } from '../folder';
import { delay, type Task } from '../platform/task';
import type { CompactResult } from '../results';
import { Baton, FREE } from './baton';
import { isPresent, Judge, type Sighting } from './judge';
import { nameOf } from './locked';
import { Member, readJson } from './member';

// Asking a live owner to compact takes three files in the lock folder, each named after the asker's token: the asker
// makes `.request`, the owner renames it to `.working` and keeps touching it, and then the owner writes `.answer`.
// So only those who may write to the folder can ask, and it works from another container.

const OWNER_POLL_MS = 250;
const ASKER_POLL_MS = 25;

interface Answer {
  result?: CompactResult;
  error?: { code: ErrorCode; message: string; details: ErrorDetails };
}

/** Has the owner look for requests from now on. Returns how to stop. */
export function serveRequests(folder: Folder, member: Member, compact: () => Promise<CompactResult>): () => void {
  const working = new Set<string>();
  const serve = async (token: string): Promise<void> => {
    working.add(token);
    const answer = await compact().then((result): Answer => ({ result }), describeFailure);
    working.delete(token);
    bestEffort(() => {
      // An asker that has left would never remove its answer.
      if (folder.fs.stat(member.pathOf(token, 'working')))
        member.writeFile(member.pathOf(token, 'answer'), JSON.stringify(answer));
    });
  };
  const poll = (): void => {
    timer = folder.host.after(OWNER_POLL_MS, poll);
    for (const token of working) bestEffort(() => folder.fs.touch(member.pathOf(token, 'working')));
    bestEffort(() => {
      for (const token of member.others('request')) {
        folder.fs.rename(member.pathOf(token, 'request'), member.pathOf(token, 'working'));
        void serve(token);
      }
    });
  };
  let timer = folder.host.after(OWNER_POLL_MS, poll);
  return () => timer();
}

function describeFailure(error: unknown): Answer {
  const { code = 'IO_ERROR', details = {} } = error instanceof DaybookError ? error : {};
  return { error: { code, details, message: messageOf(error) } };
}

/**
 * Asks the process that has the store to itself to compact it. `undefined` when there is none, or it went meanwhile.
 * Throws `LOCKED` when it gives no sign of work for `timeoutMs`.
 */
export function* askOwner(folder: Folder, timeoutMs: number): Task<CompactResult | undefined> {
  const { fs, host } = folder.platform;
  const member = new Member(folder, false);
  const baton = new Baton(folder.platform, member);
  const judge = new Judge(folder.platform, member);
  const findOwner = (): Sighting | undefined =>
    baton
      .look()
      .filter((name) => !name.startsWith(FREE))
      .map((name) => judge.sight(name.slice(0, 20)))
      .find((holder) => isPresent(holder) && !holder.record?.shared);
  const first = findOwner();
  if (!first) return undefined;
  const path = (ending: string): string => member.pathOf(member.token, ending);
  try {
    member.join();
    member.writeFile(path('request'), '');
    let sign: number | undefined;
    for (let deadlineMs = host.monotonicMs() + timeoutMs; ; yield delay(host, ASKER_POLL_MS)) {
      const owner = findOwner();
      const answer = readJson<Answer>(folder, path('answer'));
      if (answer?.result) return answer.result;
      if (answer?.error && answer.error.code !== 'CLOSED') {
        throw new DaybookError(
          answer.error.code,
          `The store's owner could not compact it. ${answer.error.message}`,
          answer.error.details,
        );
      }
      if (!owner?.record || owner.token !== first.token) return undefined;
      const touched = fs.stat(path('working'))?.mtimeMs;
      // The owner looks only now and then, which must not count against it.
      if (touched !== sign) deadlineMs = host.monotonicMs() + Math.max(timeoutMs, OWNER_POLL_MS * 4);
      sign = touched;
      if (owner.verdict !== 'alive' || host.monotonicMs() < deadlineMs) continue;
      const message = `The store ${quotePath(folder.path)} is held by ${nameOf(owner.record, member.record)}, which did not answer within ${timeoutMs} ms. It may be stopped, or its event loop blocked: try again, or wait longer.`;
      throw new DaybookError('LOCKED', message, { file: folder.path });
    }
  } finally {
    member.leave();
    bestEffort(() => fs.removeFolder(member.root));
  }
}
