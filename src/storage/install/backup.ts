import { randomBytes } from 'node:crypto';
import { dirname } from 'node:path';
import { fillSnapshot } from '../format/snapshot-writer';
import { bestEffort, ignoring } from '../../errors';
import { quotePath, withIoErrors } from '../errors';
import type { Folder } from '../folder';
import { FORMAT, type Header } from '../format/header';
import type { Snapshot } from '../format/block';
import { RecordWriter } from '../format/record-writer';
import { holdingLock, installAbsent, installNew, installOver, missingFolders, type Fill } from './install';
import { foreignContent } from './leftovers';
import type { Access } from '../platform/file-system';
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

/**
 * Makes a captured state the content of a folder, in one step. Returns where the store that was there has been set aside.
 * `source` is the folder that the state came from, if any.
 */
export function writeOver(
  target: Folder,
  capture: Capture,
  lockTimeoutMs: number,
  warn: Warn,
  source?: string,
): Task<string | undefined> {
  return withIoErrors('restore to', target.path, replace(target, fillWith(capture), lockTimeoutMs, warn, source));
}

function* replace(
  target: Folder,
  fill: Fill,
  lockTimeoutMs: number,
  warn: Warn,
  source?: string,
): Task<string | undefined> {
  if (!target.fs.stat(target.path)) {
    yield* installAbsent(target, fill, heirOf(target, source));
    return;
  }
  // Side files without their journal are a damaged store like any other.
  ignoring(['CORRUPT'], () => target.check(true));
  return yield* holdingLock(target, lockTimeoutMs, function* (lock) {
    const { hasKey } = target.keyring;
    const endsEncryption = !hasKey && looksEncrypted(target);
    const journals = target.list().journals.map(({ path }) => path);
    const before = hasKey ? yield* foreignContent(target, journals.slice(-1)) : undefined;
    const replaced = yield* installOver(target, lock, fill, true);
    const [dir, aside] = [quotePath(target.path), quotePath(String(replaced))];
    if (endsEncryption) {
      warn(
        'ENCRYPTION_REMOVED',
        `${dir} is no longer encrypted, because the store that it was restored from is not. To encrypt it again, use rekey, after moving ${aside} away.`,
      );
    } else if (before) {
      warn(
        'KEY_CHANGED',
        `${dir} held ${before}, and now has the key of the store that it was restored from. Give the application that key, or use rekey, after moving ${aside} away.`,
      );
    }
    return replaced;
  });
}

/**
 * Who gets a folder that root restores to, since a service could not open one of root's: the owner of the place where
 * it goes or, if that is root, the owner of the source.
 */
function heirOf({ fs, path }: Folder, source: string | undefined): Access | undefined {
  if (process.geteuid?.() !== 0) return undefined;
  const parent = dirname(missingFolders(fs, path).at(-1) ?? path);
  return [parent, source ?? parent].map((each) => bestEffort(() => fs.stat(each))).find((stats) => stats?.uid);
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
