// XP for messages, a member's rank and the leaderboard. The index on guild and xp serves both queries.
import type { Command } from '../command.mjs';
import { memberFilter, memberId, type Data, type Who } from '../data.mjs';
import { lines, mention, reply, type Reply } from '../reply.mjs';

const XP_PER_LEVEL = 100;
const LEADERBOARD_SIZE = 10;

const levelOf = (xp: number) => Math.floor(xp / XP_PER_LEVEL);

/** Members with equal XP share a place. */
function placeOf({ members }: Data, guild: string, xp: number): number {
  return members.count({ guild, xp: { $gt: xp } }) + 1;
}

/** Rewards a message, at most once in each cooldown. Returns an announcement when the member reaches a new level. */
export function earnXp({ db, settings, members }: Data, who: Who): Reply | undefined {
  const { xpPerMessage, xpCooldownSeconds } = settings.getOrDefault(who.guild);
  return db.transaction(() => {
    if (!db.kv.add(`cooldown:xp:${memberId(who)}`, true, { ttlMs: xpCooldownSeconds * 1000 })) return undefined;
    const { xp } = members.updateOne(memberFilter(who), { $inc: { xp: xpPerMessage } }, { upsert: true });
    if (levelOf(xp) === levelOf(xp - xpPerMessage)) return undefined;
    return reply`${mention(who.user)} reached level ${levelOf(xp)}!`;
  });
}

export const rank: Command = {
  name: 'rank',
  description: 'Show your XP and your place',
  run(data, caller) {
    const { xp } = data.members.getOrDefault(memberId(caller));
    return reply`You are #${placeOf(data, caller.guild, xp)} with ${xp} XP, at level ${levelOf(xp)}.`;
  },
};

export const top: Command = {
  name: 'top',
  description: 'Show the members with the most XP',
  run(data, { guild }) {
    const best = data.members.find(
      { guild, xp: { $gt: 0 } },
      { sort: { xp: -1 }, limit: LEADERBOARD_SIZE, select: ['user', 'xp'] },
    );
    if (best.length === 0) return reply`Nobody has XP yet.`;
    return lines(best.map(({ user, xp }) => reply`#${placeOf(data, guild, xp)} ${mention(user)} ${xp} XP`));
  },
};
