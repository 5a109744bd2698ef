import { Keyring } from '../storage/format/keyring';
import { nodePlatform } from '../storage/platform/node-platform';
import { keepingAlive, runAsync } from '../storage/platform/task';
import { LogStatus } from '../storage/status';
import { Engine } from '../store/engine/engine';
import { LiveMemory } from '../store/engine/live-memory';
import { StoreLogger } from '../store/logger';
import { start } from '../store/open';
import { compactionPolicy } from '../store/options';
import type { Store } from '../store/store';
import { Bridge } from './bridge';
import { RowFollower, type LogParts } from './row-follower';
import { workerSettings, type ConnectionSettings, type ConnectOptions } from './options';
import { PostgresLog } from './postgres-log';
import { describeStore, FAR_MS } from './protocol';
import { newHead, Records } from './records';
import { ServerClock } from './server-clock';

/** A worker that has passed on this much keeps tens of megabytes for good, so it is worth starting another. */
const LARGE_BYTES = 4 * 1024 * 1024;

/**
 * Opens a store whose log is in PostgreSQL, and makes it if it is absent. Reads come from memory, as with `open`.
 * The first argument may be `undefined` only so that `process.env.DATABASE_URL` compiles: an unset variable is an error.
 * Rejects with `UNAVAILABLE`, `NOT_A_STORE`, `IO_ERROR` (missing rights), `MISSING_DEPENDENCY`, or as `open` does.
 *
 * @example
 * ```ts
 * import { connect } from 'daybookdb/postgres';
 *
 * const db = await connect(process.env.DATABASE_URL, { name: 'bot' });
 * const visits = await db.transactionAsync(() => db.kv.increment('visits'));
 * await db.close();
 * ```
 */
export async function connect(
  url: string | { readonly href: string } | ConnectionSettings | undefined,
  options?: ConnectOptions,
): Promise<Store> {
  const { engine, roundTripMs } = await connectEngine(url, options);
  if (roundTripMs > FAR_MS && !options?.readOnly) {
    engine.logger.warn(
      'SLOW_NETWORK',
      `A round trip to PostgreSQL takes ${Math.round(roundTripMs)} ms, and each write blocks this thread for two of them. Put writes in "await db.transactionAsync(() => …)", which does not block.`,
    );
  }
  return start(engine, nodePlatform, { migrations: options?.migrations });
}

/** @internal */
export async function connectEngine(
  url: unknown,
  given: ConnectOptions | undefined,
): Promise<{ engine: Engine; roundTripMs: number }> {
  const settings = workerSettings(url, given);
  const options = given ?? {};
  const { host } = nodePlatform;
  const { readOnly, lockTimeoutMs } = settings;
  const logger = new StoreLogger(options);
  const keyring = new Keyring(options.encryptionKey);
  const bridge = new Bridge(settings);
  try {
    const creates = !readOnly && options.create !== false;
    const fresh = creates ? await runAsync(host, newHead(keyring, 0)) : undefined;
    const { address, head, roundTripMs } = await runAsync(host, bridge.call('open', fresh));
    const records = await runAsync(
      host,
      Records.open(head.header, keyring, address, describeStore(settings.name, address)),
    );
    const [clock, memory] = [new ServerClock(host), new LiveMemory(logger)];
    const parts: LogParts = {
      host,
      clock,
      bridge,
      records,
      memory,
      status: new LogStatus(() => clock.nowMs()),
      deliver: () => memory.watchers.deliver(),
      warn: logger.warn,
      error: logger.error,
    };
    const follower = new RowFollower(parts);
    await keepingAlive(host, follower.refresh());
    const { snapshot, journal } = follower.logSize.bytes;
    if (snapshot + journal > LARGE_BYTES) {
      await runAsync(host, bridge.renew());
      await keepingAlive(host, follower.refresh());
    }
    const log = new PostgresLog(parts, follower, {
      address,
      readOnly,
      lockTimeoutMs,
      pollMs: options.pollMs ?? 1000,
      compaction: compactionPolicy(options),
      removeExpired: () => engine.removeAllExpired(),
    });
    const engine: Engine = new Engine({ ...host, nowMs: () => clock.nowMs() }, memory, log, logger);
    return { engine, roundTripMs };
  } catch (error) {
    await runAsync(host, bridge.close());
    throw error;
  }
}
