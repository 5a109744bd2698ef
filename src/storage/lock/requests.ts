import { bestEffort, DaybookError, messageOf, type ErrorCode, type ErrorDetails } from '../../errors';
import { quotePath } from '../errors';
import type { Folder } from '../folder';
import { rename, withFile, writeAll } from '../platform/files';
import { Patrol } from '../platform/patrol';
import type { Cancel } from '../platform/platform';
import { delay, type Task } from '../platform/task';
import type { CompactResult } from '../results';
import { Lock } from './lock';
import { nameOf } from './locked';
import { HEARTBEAT_MS, SIGN_MS, Status } from './member';
import { holdsOldLock } from './old-lock';
import type { OtherMember } from './other-members';

// Asking a live owner to compact takes three files in the lock folder, each named after the asker's token: the asker
// makes `.request`, the owner renames it to `.working` and keeps touching it, and then the owner writes `.answer`.
// So only those who may write to the folder can ask, and it works from another container.

const ASKER_POLL_MS = 25;

interface Answer {
  result?: CompactResult;
  error?: { code: ErrorCode; message: string; details: ErrorDetails };
}

/** Has the owner look for requests from now on. Returns how to stop. */
export function serveRequests(folder: Folder, { files, member }: Lock, compact: () => Promise<CompactResult>): Cancel {
  const serve = async (token: string): Promise<void> => {
    const sign = (): void => bestEffort(() => folder.fs.touch(files.at(`${token}.working`)));
    const signs = new Patrol(folder.host, { busyMs: SIGN_MS, quietMs: SIGN_MS }, sign);
    const answer = await compact().then((result): Answer => ({ result }), describeFailure);
    signs.stop();
    bestEffort(() => {
      // An asker that has left would never remove its answer.
      if (!folder.fs.stat(files.at(`${token}.working`))) return;
      const temp = member.tempPath();
      withFile(files.create(temp), (file) => writeAll(file, Buffer.from(JSON.stringify(answer)), 0));
      rename(folder.platform, temp, files.at(`${token}.answer`));
    });
  };
  return member.onVisit(() => {
    bestEffort(() => {
      for (const token of files.tokens('.request')) {
        folder.fs.rename(files.at(`${token}.request`), files.at(`${token}.working`));
        void serve(token);
      }
    });
  });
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
  const lock = new Lock(folder);
  const { files, member, others } = lock;
  const isOwner = (other: OtherMember): boolean =>
    other.record?.shared === false && (other.record.status === Status.holding || holdsOldLock(files, other));
  const first = others.find('', isOwner);
  if (!first) return undefined;
  try {
    member.join();
    files.mark(`${member.token}.request`);
    let sign: number | undefined;
    // The owner looks only now and then, which must not count against it.
    for (let deadlineMs = host.monotonicMs() + HEARTBEAT_MS + timeoutMs; ; yield delay(host, ASKER_POLL_MS)) {
      const owner = others.find('', isOwner);
      const answer = files.readJson<Answer>(`${member.token}.answer`);
      if (answer?.result) return answer.result;
      if (answer?.error && answer.error.code !== 'CLOSED') {
        throw new DaybookError(
          answer.error.code,
          `The store's owner could not compact it. ${answer.error.message}`,
          answer.error.details,
        );
      }
      if (!owner?.record || owner.token !== first.token) return undefined;
      const touched = fs.stat(files.at(`${member.token}.working`))?.mtimeMs;
      if (touched !== sign) deadlineMs = host.monotonicMs() + Math.max(timeoutMs, SIGN_MS * 4);
      sign = touched;
      if (owner.liveness !== 'alive' || host.monotonicMs() < deadlineMs) continue;
      const message = `The store ${quotePath(folder.path)} is held by ${nameOf(owner.record, member.record)}, which did not answer within ${timeoutMs} ms. It may be paused, or its event loop blocked: try again, or wait longer.`;
      throw new DaybookError('LOCKED', message, { file: folder.path });
    }
  } finally {
    lock.close();
  }
}
