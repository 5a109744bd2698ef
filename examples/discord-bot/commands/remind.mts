// Stores a reminder, for `deliverReminders` to send.
import { Refusal, type Command } from '../command.mjs';
import { durationOption, textOption } from '../options.mjs';
import { reply } from '../reply.mjs';

const MAX_PENDING = 25;
const DELAY = durationOption('delay');
const TEXT = textOption('text', 500);

export const remind: Command = {
  name: 'remind',
  description: 'Get a reminder in this channel',
  options: [DELAY, TEXT],
  run({ reminders }, { user, channel }, read) {
    if (reminders.count({ user }) >= MAX_PENDING) throw new Refusal(reply`You have ${MAX_PENDING} reminders already.`);
    const dueAt = new Date(Date.now() + read(DELAY));
    const text = read(TEXT);
    reminders.insert({ user, channel, text, dueAt });
    return reply`I will remind you: ${text}`;
  },
};
