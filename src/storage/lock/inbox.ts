// How a handle learns that a command is waiting. The rest, in exchange.ts, is loaded only then.
import type { Folder } from '../folder';
import type { Lock } from './lock';

/** The ending of an asker's mark. Never `.request`, which every release takes for a request to compact. */
export const ASKING = '.asking';

type Inbox = (lock: Lock) => void;

const inboxes = new WeakMap<Folder, Inbox>();

/** Has the handle that is about to open `folder` announce that it takes commands, and call `inbox` while one waits. */
export function takeCommands(folder: Folder, inbox: Inbox): void {
  inboxes.set(folder, inbox);
}

export function inboxOf(folder: Folder): Inbox | undefined {
  return inboxes.get(folder);
}
