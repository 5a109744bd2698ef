// What the command line does to a store in PostgreSQL beyond its ordinary calls. None of it is exported to users.
import { ANY_MIGRATION } from '../arguments/any-migration';
import { isDatabaseUrl } from '../arguments/database-url';
import { codeOf, DaybookError, messageOf } from '../errors';
import type { CommitLog } from '../storage/commit-log';
import { Folder } from '../storage/folder';
import { Keyring, type EncryptionKey } from '../storage/format/keyring';
import type { Snapshot } from '../storage/format/block';
import { writeOver } from '../storage/install/backup';
import { nodePlatform } from '../storage/platform/node-platform';
import { runAsync, type Task } from '../storage/platform/task';
import { ReadOnlyLog } from '../storage/read-only-log';
import { warningOfCuts } from '../storage/read/cut-commits';
import type { VerifyReport } from '../storage/salvage/reports';
import { LiveMemory } from '../store/engine/live-memory';
import type { State } from '../store/engine/state';
import { folderPath } from '../store/folder-path';
import { captureUnexpired } from '../store/engine/snapshot';
import { StoreLogger } from '../store/logger';
import { PAST_THROUGH_BACKUPS } from '../store/maintenance/history';
import { countDocuments } from '../store/maintenance/verify';
import { start } from '../store/open';
import { LOCK_TIMEOUT_MS } from '../store/options';
import type { Store } from '../store/store';
import { Bridge } from './bridge';
import { connectEngine } from './connect';
import { workerSettings, type ConnectOptions } from './options';
import { newHead, Records } from './records';

interface Access {
  name?: string;
  encryptionKey?: EncryptionKey;
  logger: { warn(message: string): void };
}

interface Content {
  captured: Snapshot;
  seq: number;
}

export interface Copied {
  seq: number;
  /** The folder, or the database's URL without its password. */
  path: string;
  /** Where the store that was in the target has been set aside: a folder, or a name in the same database. */
  replaced: string | undefined;
}

const { host } = nodePlatform;

/** Like `connect`, without the advice on distance, which is for programmers. */
export async function connectCommand(url: string, options: ConnectOptions): Promise<Store> {
  return start((await connectEngine(url, options)).engine, nodePlatform, { migrations: ANY_MIGRATION });
}

/** Loading checks every row that the store needs. */
export async function verifyDatabase(url: string, access: Access): Promise<VerifyReport> {
  try {
    const { log, state } = await loadPlace(url, access);
    await log.close();
    return { ok: true, seq: log.seq, documents: countDocuments(state), problems: [], warnings: [] };
  } catch (error) {
    if (codeOf(error) !== 'CORRUPT') throw error;
    return { ok: false, seq: 0, documents: 0, problems: [{ file: '', message: messageOf(error) }], warnings: [] };
  }
}

/** Copies a store in one step, under the same key, where at least one of the two places is a database. */
export async function copyStore(
  from: string,
  to: string,
  { at, replaces, ...access }: Access & { at?: number | Date; replaces: boolean },
): Promise<Copied> {
  const { warn } = new StoreLogger(access);
  const bridge = isDatabaseUrl(to) ? new Bridge(workerSettings(to, access)) : undefined;
  const { log, state } = await loadPlace(from, access, at);
  try {
    // The source knows which reading of the key's text is the store's.
    const keyring = log.place.keyring ?? new Keyring();
    const content = { captured: replaces ? state.capture() : captureUnexpired(state, host.nowMs()), seq: log.seq };
    if (bridge) return await runAsync(host, warningOfCuts(log.place, upload(bridge, content, keyring, replaces), warn));
    const target = new Folder(nodePlatform, folderPath('dir', to), keyring);
    const replaced = await runAsync(
      host,
      writeOver(target, () => content, LOCK_TIMEOUT_MS, warn),
    );
    return { seq: content.seq, path: target.path, replaced };
  } finally {
    await Promise.all([log.close(), bridge && runAsync(host, bridge.close())]);
  }
}

async function loadPlace(place: string, access: Access, at?: number | Date): Promise<{ log: CommitLog; state: State }> {
  if (isDatabaseUrl(place)) {
    if (at !== undefined) throw new DaybookError('INVALID_ARGUMENT', `--at needs a folder. ${PAST_THROUGH_BACKUPS}`);
    return (await connectEngine(place, { ...access, readOnly: true, pollMs: false })).engine;
  }
  const memory = new LiveMemory(undefined, { isLazy: false });
  const folder = new Folder(nodePlatform, folderPath('from', place), new Keyring(access.encryptionKey));
  const log = await runAsync(host, ReadOnlyLog.open(folder, memory, at));
  return { log, state: memory.state };
}

function* upload(bridge: Bridge, { captured, seq }: Content, keyring: Keyring, replaces: boolean): Task<Copied> {
  const head = yield* newHead(keyring, seq);
  const { address, replaced } = yield* bridge.call('beginStore', head, replaces);
  const records = yield* Records.open(head.header, keyring, address, 'the new store');
  yield* records.writeSnapshot(captured, seq, (block, data) => bridge.call('putBlock', block, data));
  yield* bridge.call('endSnapshot');
  return { seq, path: address, replaced };
}
