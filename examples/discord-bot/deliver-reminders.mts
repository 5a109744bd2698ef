// Sends reminders when they are due. The store is the only schedule, so a restart has no timers to rebuild.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Data, Reminder } from './data.mjs';
import { mention, reply, type Reply } from './reply.mjs';

const POLL_MS = 1000;
const BATCH_SIZE = 20;
const RETRY_MS = 60_000;
const MAX_ATTEMPTS = 5;

type Send = (reminder: Reminder, message: Reply) => void | Promise<void>;

/** Runs until the store closes. Closing waits for the reminders that are being sent. */
export function deliverReminders(data: Data, send: Send): void {
  const closing = new AbortController();
  const running = poll(data, send, closing.signal);
  data.db.onClose(() => {
    closing.abort();
    return running;
  });
}

async function poll(data: Data, send: Send, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    const due = data.reminders.find({ dueAt: { $lte: new Date() } }, { sort: { dueAt: 1 }, limit: BATCH_SIZE });
    for (const reminder of due) await deliver(data, send, reminder);
    // The wait rejects when the signal cuts it short.
    await sleep(POLL_MS, undefined, { signal }).catch(() => undefined);
  }
}

/** A reminder is removed only after it is sent, so a crash in between repeats it and does not lose it. */
async function deliver({ reminders }: Data, send: Send, reminder: Reminder): Promise<void> {
  try {
    await send(reminder, reply`${mention(reminder.user)}, your reminder: ${reminder.text}`);
  } catch (error) {
    const failures = reminder.failures + 1;
    console.error(`Reminder ${reminder._id} failed, attempt ${failures} of ${MAX_ATTEMPTS}: ${String(error)}`);
    if (failures < MAX_ATTEMPTS) {
      reminders.update(reminder._id, { failures, dueAt: new Date(Date.now() + RETRY_MS) });
      return;
    }
  }
  reminders.remove(reminder._id);
}
