// What the bot stores: its documents, collections and indexes.
import { open, type WithId } from 'daybookdb';

export interface Settings {
  /** The guild's id. */
  _id: string;
  xpPerMessage: number;
  xpCooldownSeconds: number;
  dailyCoins: number;
  itemPrice: number;
}

/** One user in one guild. Discord's ids are too long for a number, so they stay strings. */
export interface Who {
  guild: string;
  user: string;
}

export interface Member extends Who {
  _id: string;
  xp: number;
  coins: number;
  /** How many of each item, under the name that the member typed. */
  inventory: Record<string, number>;
}

export interface Reminder {
  _id: string;
  user: string;
  channel: string;
  text: string;
  dueAt: Date;
  failures: number;
}

/** How long a mistake can be taken back with `/db undo`. */
const WEEK_MS = 7 * 24 * 60 * 60 * 1000;

export type Data = Awaited<ReturnType<typeof openData>>;

export const memberId = ({ guild, user }: Who) => `${guild}:${user}`;

/** The filter for one member. An upsert starts the new document from these fields. */
export const memberFilter = ({ guild, user }: Who) => ({ _id: memberId({ guild, user }), guild, user });

export async function openData(folder = './data/discord-bot') {
  const db = await open(folder, { keepHistoryMs: WEEK_MS });

  // A later version adds a setting here and in `Settings`. `backfill` gives it to the guilds that are already stored.
  const settings = db.collection<Settings>('settings', {
    defaults: { xpPerMessage: 10, xpCooldownSeconds: 60, dailyCoins: 100, itemPrice: 25 },
    backfill: true,
  });

  const members = db.collection<Member>('members', { defaults: { xp: 0, coins: 0, inventory: {} }, backfill: true });
  members.createIndex(['guild', 'xp']);

  const reminders = db.collection<Reminder, WithId<Reminder>, 'failures'>('reminders', {
    ids: 'uuidv7',
    defaults: { failures: 0 },
  });
  reminders.createIndex('dueAt');
  reminders.createIndex('user');

  return { db, settings, members, reminders };
}
