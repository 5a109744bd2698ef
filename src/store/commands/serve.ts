// The owner's side: carries out the commands that other processes leave in the lock folder.
import { bestEffort, DaybookError } from '../../errors';
import { heapLimitBytes, MIB, usedShareOfHeap } from '../../heap/limit';
import type { Folder } from '../../storage/folder';
import { Exchange, MAX_MESSAGE_BYTES } from '../../storage/lock/exchange';
import { ASKING } from '../../storage/lock/lock-folder';
import type { Lock } from '../../storage/lock/lock';
import { SIGN_MS } from '../../storage/lock/member';
import { isGone } from '../../storage/lock/other-members';
import { Patrol } from '../../storage/platform/patrol';
import type { Engine } from '../engine/engine';
import type { StoreHandle } from './handle';
import type { Outcome, StoreCommand } from './command';
import { execute } from './execute';
import { Channel, toFailure, type Reply, type Request } from './messages';
import { addReceipt } from './receipts';

/** A command seldom comes alone, so after one the owner looks often for a while. */
const ALERT_FOR_MS = 2000;
const ALERT_PACE = { busyMs: 20, quietMs: 20 };
/** How much of the heap a byte of a request may come to take, as objects, copies and a commit. */
const HEAP_PER_BYTE = 40;

export class CommandServer {
  readonly #db: StoreHandle;
  readonly #engine: Engine;
  readonly #folder: Folder;
  readonly #lock: Lock;
  /** The requests that were taken and have not expired, by id, so that a copy of one is refused. */
  readonly #taken = new Map<string, number>();
  #alert: Patrol | undefined;
  #alertUntilMs = 0;

  constructor(db: StoreHandle, engine: Engine, folder: Folder, lock: Lock) {
    this.#db = db;
    this.#engine = engine;
    this.#folder = folder;
    this.#lock = lock;
  }

  /** Takes the requests that are waiting, and removes what dead askers have left. Never throws. */
  look(): void {
    if (this.#engine.closed || this.#folder.host.monotonicMs() > this.#alertUntilMs) {
      this.#alert?.stop();
      this.#alert = undefined;
    }
    for (const asker of bestEffort(() => this.#lock.files.tokens(ASKING)) ?? [])
      if (!this.#engine.closed) bestEffort(() => this.#attend(asker));
  }

  #attend(asker: string): void {
    const { files, member, others } = this.#lock;
    if (isGone(others.get(asker))) return files.clear(asker);
    const exchange = new Exchange(this.#folder, this.#lock, asker, member.token);
    if (!exchange.take()) return;
    void this.#serve(exchange);
    this.#alertUntilMs = this.#folder.host.monotonicMs() + ALERT_FOR_MS;
    this.#alert ??= new Patrol(this.#folder.host, ALERT_PACE, () => this.look());
  }

  /** Never rejects. If no reply can be written, the asker finds out from the request's stage and from the store. */
  async #serve(exchange: Exchange): Promise<void> {
    const { host, keyring } = this.#folder;
    const signs = new Patrol(host, { busyMs: SIGN_MS, quietMs: SIGN_MS }, () => exchange.sign());
    const replies = new Channel<Reply>(keyring, exchange.owner, exchange.asker);
    const accept = (outcome: Outcome): void => {
      addReceipt(this.#engine, exchange.asker, outcome.seq as number);
      exchange.accept(replies.pack({ outcome }));
    };
    try {
      const { command, dryRun } = this.#read(exchange);
      // A compaction cannot be taken back, so it must be past withdrawing before it begins.
      if (command?.type === 'compact') exchange.accept(replies.pack({}));
      const outcome = await execute(this.#db, this.#engine, command as StoreCommand, { dryRun, beforeCommit: accept });
      const reply = replies.pack({ outcome });
      // A command that has run must never be reported as failed.
      bestEffort(() => exchange.reply(reply));
    } catch (error) {
      bestEffort(() => exchange.reply(replies.pack({ failure: toFailure(error) })));
    } finally {
      signs.stop();
    }
  }

  #read(exchange: Exchange): Partial<Request> {
    const { host, keyring } = this.#folder;
    const room = (heapLimitBytes() * (1 - usedShareOfHeap())) / HEAP_PER_BYTE;
    const bytes = exchange.readRequest(Math.min(MAX_MESSAGE_BYTES, Math.max(room, MIB / 16)));
    const request = new Channel<Request>(keyring, exchange.asker, exchange.owner).unpack(bytes);
    if (typeof request?.expiresMs !== 'number' || typeof request.dryRun !== 'boolean')
      throw new DaybookError('INVALID_ARGUMENT', 'The request is damaged, or was sealed with another key.');
    const nowMs = host.nowMs();
    for (const [id, expiresMs] of this.#taken) if (expiresMs < nowMs) this.#taken.delete(id);
    if (request.expiresMs < nowMs || this.#taken.has(exchange.asker)) {
      const message =
        "The request reached the store's owner too late, by the owner's clock, and did not run. Try again.";
      throw new DaybookError('LOCKED', message, { file: this.#folder.path });
    }
    this.#taken.set(exchange.asker, request.expiresMs);
    return request;
  }
}
