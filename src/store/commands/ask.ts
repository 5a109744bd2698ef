// The asker's side: has a running process carry out a command, and finds out what became of it.
import { ANY_MIGRATION } from '../../arguments/any-migration';
import { bestEffort, codeOf, DaybookError } from '../../errors';
import { ioError, quotePath, withIoErrors } from '../../storage/errors';
import { Folder } from '../../storage/folder';
import { Keyring, type EncryptionKey } from '../../storage/format/keyring';
import { Exchange, findOwner } from '../../storage/lock/exchange';
import { ASKING } from '../../storage/lock/lock-folder';
import { Lock } from '../../storage/lock/lock';
import { nameOf } from '../../storage/lock/locked';
import { HEARTBEAT_MS, SIGN_MS, type MemberRecord } from '../../storage/lock/member';
import { isGone, type OtherMember } from '../../storage/lock/other-members';
import { nodePlatform } from '../../storage/platform/node-platform';
import { delay, runAsync, type Task } from '../../storage/platform/task';
import { ReadOnlyLog } from '../../storage/read-only-log';
import { LiveMemory } from '../engine/live-memory';
import { folderPath } from '../folder-path';
import { openOn } from '../open';
import { SHARED_LOCK_TIMEOUT_MS } from '../options';
import { checkCommand } from './check';
import { isUpkeep, type ExecuteOptions, type Outcome, type ResultOf, type StoreCommand } from './command';
import { Channel, toError, type Reply, type Request } from './messages';
import { hasRun } from './receipts';

const POLL_MS = 10;
/** The owner gives no sign while it is inside a transaction, so a large request gets more time. */
const BYTES_PER_MS = 1000;

/** For an open that only fences. A successor that has the lock has done so by the time it gives up. */
const BRIEFLY = { compaction: false, lockTimeoutMs: 1000, migrations: ANY_MIGRATION } as const;

export interface AskOptions extends ExecuteOptions {
  encryptionKey?: EncryptionKey;
  /** How long the owner may give no sign. Default 10000. */
  timeoutMs?: number;
}

export interface OwnersOutcome<R = unknown> extends Outcome<R> {
  /** Who carried it out, such as `process 812 on "web"`. */
  owner: string;
}

/**
 * Has the process that holds the store in `dir` carry out a command, at most once. Of a shared store, one process is
 * asked, and only for upkeep, since anyone can join it to write.
 *
 * Resolves to `undefined` when the command has not run and there is nobody who takes commands: open the store then,
 * with `commands: false`. After a rejection the command has not run and never will, unless `maybeCommitted` is set.
 * `LOCKED` means that the owner gave no sign in time.
 */
export async function askOwner<C extends StoreCommand>(
  dir: string,
  command: C,
  options: AskOptions = {},
): Promise<OwnersOutcome<ResultOf<C>> | undefined> {
  checkCommand(command);
  const folder = new Folder(nodePlatform, folderPath('dir', dir), new Keyring(options.encryptionKey));
  return runAsync(folder.host, askOwnerOf(folder, command, options));
}

/** {@link askOwner} as a task. The folder must have the options' key. */
export function askOwnerOf<C extends StoreCommand>(
  folder: Folder,
  command: C,
  options: AskOptions,
): Task<OwnersOutcome<ResultOf<C>> | undefined> {
  const asking = withIoErrors('send a command to', folder.path, ask(folder, command, options));
  return asking as Task<OwnersOutcome<ResultOf<C>> | undefined>;
}

function* ask(folder: Folder, command: StoreCommand, options: AskOptions): Task<OwnersOutcome | undefined> {
  if (!folder.fs.stat(folder.path)?.isDirectory()) return undefined;
  // An owner that goes without having run the command may have a successor.
  for (const asked = new Set<string>(); ;) {
    const lock = new Lock(folder);
    const owner = findOwner(lock, isUpkeep(command), asked);
    if (!owner) return undefined;
    asked.add(owner.token);
    yield* folder.unlock();
    try {
      lock.member.join();
      lock.files.mark(lock.member.token + ASKING);
      const outcome = yield* new Asker(folder, lock, owner, options).ask(command);
      if (outcome) return outcome;
    } finally {
      lock.close();
    }
  }
}

/** One request to one owner. Its steps return `undefined` if the owner has gone without running it. */
class Asker {
  readonly #folder: Folder;
  readonly #lock: Lock;
  readonly #options: AskOptions;
  readonly #timeoutMs: number;
  readonly #exchange: Exchange;
  readonly #ownersName: string;

  constructor(folder: Folder, lock: Lock, owner: OtherMember, options: AskOptions) {
    this.#folder = folder;
    this.#lock = lock;
    this.#options = options;
    this.#timeoutMs = options.timeoutMs ?? SHARED_LOCK_TIMEOUT_MS;
    this.#exchange = new Exchange(folder, lock, lock.member.token, owner.token);
    this.#ownersName = nameOf(owner.record as MemberRecord, lock.member.record);
  }

  *ask(command: StoreCommand): Task<OwnersOutcome | undefined> {
    const { host, keyring } = this.#folder;
    const { asker, owner } = this.#exchange;
    // The owner looks only now and then, which must not count against it.
    const patienceMs = HEARTBEAT_MS + Math.max(this.#timeoutMs, SIGN_MS);
    const request = { command, dryRun: this.#options.dryRun ?? false, expiresMs: host.nowMs() + patienceMs };
    const bytes = new Channel<Request>(keyring, asker, owner).pack(request);
    this.#exchange.post(bytes);
    try {
      const outcome = yield* this.#awaitOutcome(command, patienceMs + bytes.length / BYTES_PER_MS);
      return outcome && { ...outcome, owner: this.#ownersName };
    } catch (error) {
      if (error instanceof DaybookError) throw error;
      const mayHaveRun = !bestEffort(() => this.#exchange.withdraw());
      throw ioError(error, 'wait for the owner of', this.#folder.path, mayHaveRun);
    }
  }

  *#awaitOutcome(command: StoreCommand, patienceMs: number): Task<Outcome | undefined> {
    const { host } = this.#folder;
    const exchange = this.#exchange;
    let lastSign: string | undefined;
    for (let deadlineMs = host.monotonicMs() + patienceMs; ; yield delay(host, POLL_MS)) {
      // The owner is looked at first, so that a reply that it wrote as it went is not missed.
      const owner = this.#lock.others.get(exchange.owner);
      const reply = exchange.readReply();
      if (reply) return this.#outcomeIn(reply);
      const sign = exchange.lastSign();
      if (sign !== undefined && sign !== lastSign) deadlineMs = host.monotonicMs() + patienceMs;
      lastSign = sign;
      const isLate = owner.liveness === 'alive' && host.monotonicMs() >= deadlineMs;
      if (!isLate && !isGone(owner)) continue;
      if (!exchange.withdraw()) {
        // It was accepted just now, so the reply is near.
        if (isLate && exchange.lastSign() !== sign) continue;
        if (!isUpkeep(command)) return yield* this.#consultStore(owner);
        if (isLate) throw this.#error('has begun the work, but stopped answering. It may still finish.', true);
      }
      if (!isLate) return undefined;
      throw this.#error(
        `did not answer within ${this.#timeoutMs} ms, so the command was withdrawn and will not run. ` +
          'That process may be paused, or its event loop blocked: try again, or wait longer.',
      );
    }
  }

  #unpack(bytes: Buffer): Reply | undefined {
    const { owner, asker } = this.#exchange;
    return new Channel<Reply>(this.#folder.keyring, owner, asker).unpack(bytes);
  }

  #outcomeIn(bytes: Buffer): Outcome | undefined {
    const { outcome, failure } = this.#unpack(bytes) ?? {};
    if (outcome) return outcome;
    if (failure?.code === 'CLOSED' && !failure.maybeCommitted) return undefined;
    if (failure) throw toError(failure);
    const mayHaveRun = !this.#exchange.withdraw();
    throw this.#error('sent a reply that is damaged, or sealed with another key. Check the key.', mayHaveRun);
  }

  /** For a request that could not be withdrawn, and has no reply. */
  *#consultStore(owner: OtherMember): Task<Outcome | undefined> {
    const bytes = this.#exchange.readReply() ?? this.#exchange.readDraft();
    const { outcome, failure } = (bytes && this.#unpack(bytes)) ?? {};
    if (bytes && (failure || (outcome && outcome.seq === undefined))) return this.#outcomeIn(bytes);
    let cause: unknown;
    try {
      const isSilenced = yield* this.#silence(owner);
      const memory = new LiveMemory(undefined);
      const log = yield* ReadOnlyLog.open(this.#folder, memory, undefined);
      log.closeNow();
      const ran = hasRun(memory.state, this.#exchange.asker, outcome?.seq ?? 0);
      if (ran && outcome) return outcome;
      if (ran === false && isSilenced) return undefined;
    } catch (error) {
      cause = error;
    }
    const commit = outcome ? `commit ${outcome.seq}` : 'it';
    const advice = `Look for ${commit} with "daybookdb log" before you repeat the command.`;
    throw this.#error(`stopped answering in the middle of the command, which may have run. ${advice}`, true, cause);
  }

  /** Whether the owner can commit no more. One that is only taken for dead is fenced off by whoever opens the store. */
  *#silence({ liveness, token }: OtherMember): Task<boolean> {
    if (liveness !== 'stale') return liveness === 'dead';
    const { platform, path } = this.#folder;
    const { encryptionKey } = this.#options;
    const options = { shared: true, create: false, commands: false, ...(encryptionKey && { encryptionKey }) };
    try {
      const db = yield* openOn(platform, path, { ...options, ...BRIEFLY }, false);
      db[Symbol.dispose]();
    } catch (error) {
      if (codeOf(error) !== 'LOCKED') throw error;
    }
    return !this.#lock.others.get(token).record;
  }

  #error(problem: string, maybeCommitted = false, cause?: unknown): DaybookError {
    const file = this.#folder.path;
    const message = `The store ${quotePath(file)} is held by ${this.#ownersName}, which ${problem}`;
    return new DaybookError('LOCKED', message, { file }, { maybeCommitted, cause });
  }
}
