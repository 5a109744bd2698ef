import { randomBytes } from 'node:crypto';
import { fillSnapshot } from '../format/snapshot-writer';
import { ignoring } from '../../errors';
import { quotePath, withIoErrors } from '../errors';
import type { Folder } from '../folder';
import { FORMAT, type Header } from '../format/header';
import type { Snapshot } from '../format/block';
import { RecordWriter } from '../format/record-writer';
import { holdingLock, installAbsent, installNew, installOver, type Fill } from './install';
import { withFile } from '../platform/files';
import type { Task } from '../platform/task';
import { looksEncrypted } from '../salvage/salvage-file';
import type { Warn } from '../../warnings';

/** Called once the target is locked: if the source is the same folder, its owner may have written until then. */
type Capture = () => { captured: Snapshot; seq: number };

/** Writes a captured state as a store of its own. The target must be absent or empty, and appears whole or not at all. */
export function writeBackup(target: Folder, captured: Snapshot, seq: number): Task<void> {
  return withIoErrors(
    'write a store to',
    target.path,
    installNew(
      target,
      fillWith(() => ({ captured, seq })),
    ),
  );
}

/** Makes a captured state the content of a folder, in one step. Returns where the store that was there has been set aside. */
export function writeOver(
  target: Folder,
  capture: Capture,
  lockTimeoutMs: number,
  warn: Warn,
): Task<string | undefined> {
  return withIoErrors('restore to', target.path, replace(target, fillWith(capture), lockTimeoutMs, warn));
}

function* replace(target: Folder, fill: Fill, lockTimeoutMs: number, warn: Warn): Task<string | undefined> {
  if (!target.fs.stat(target.path)) {
    yield* installAbsent(target, fill);
    return;
  }
  // Side files without their journal are a damaged store like any other.
  ignoring(['CORRUPT'], () => target.check(true));
  return yield* holdingLock(target, lockTimeoutMs, function* (lock) {
    const endsEncryption = !target.keyring.hasKey && looksEncrypted(target);
    const replaced = yield* installOver(target, lock, fill, true);
    if (endsEncryption) {
      warn(
        'ENCRYPTION_REMOVED',
        `${quotePath(target.path)} is no longer encrypted, because the store that it was restored from is not. To encrypt it again, use rekey, after moving ${quotePath(String(replaced))} away.`,
      );
    }
    return replaced;
  });
}

/** Writes a snapshot and an empty journal, as a new store unless `store` gives its id. */
export function fillWith(capture: Capture, store = randomBytes(16).toString('hex')): Fill {
  return function* (staging, generation) {
    const { captured, seq } = capture();
    const { keyring } = staging;
    yield* keyring.prepare();
    const header: Header = {
      daybookdb: 'snapshot',
      format: FORMAT,
      store,
      generation,
      seq,
      time: staging.host.nowMs(),
    };
    yield* fillSnapshot(staging.create(staging.dataFile('snapshot', generation).path), header, keyring, captured);
    withFile(staging.create(staging.dataFile('journal', generation).path), (file) => {
      RecordWriter.begin(file, { ...header, daybookdb: 'journal' }, keyring);
      file.sync();
    });
  };
}
