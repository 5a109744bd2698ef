// Coins: a daily allowance, and transfers between members.
import { Refusal, type Command } from '../command.mjs';
import { memberFilter, memberId, type Data, type Who } from '../data.mjs';
import { integerOption, userOption } from '../options.mjs';
import { mention, reply } from '../reply.mjs';

const HOUR_MS = 3_600_000;
const RECEIVER = userOption('receiver');
const AMOUNT = integerOption('amount', 1, 1_000_000);

/** Returns the new balance. A negative amount that the member cannot pay refuses the whole command. */
export function addCoins({ members }: Data, who: Who, amount: number): number {
  const { coins } = members.updateOne(memberFilter(who), { $inc: { coins: amount } }, { upsert: true });
  if (coins < 0) throw new Refusal(reply`That takes ${-amount} coins, and you have ${coins - amount}.`);
  return coins;
}

export const daily: Command = {
  name: 'daily',
  description: 'Collect your coins for the day',
  run(data, caller) {
    const cooldown = `cooldown:daily:${memberId(caller)}`;
    const waitMs = data.db.kv.ttl(cooldown);
    if (waitMs !== undefined) throw new Refusal(reply`Come back in ${Math.ceil(waitMs / HOUR_MS)} h.`);
    data.db.kv.set(cooldown, true, { ttlMs: 24 * HOUR_MS });
    const { dailyCoins } = data.settings.getOrDefault(caller.guild);
    return reply`You collected ${dailyCoins} coins, and have ${addCoins(data, caller, dailyCoins)}.`;
  },
};

export const balance: Command = {
  name: 'balance',
  description: 'Show your coins',
  run: ({ members }, caller) => reply`You have ${members.getOrDefault(memberId(caller)).coins} coins.`,
};

export const give: Command = {
  name: 'give',
  description: 'Give coins to a member',
  options: [RECEIVER, AMOUNT],
  run(data, caller, read) {
    const user = read(RECEIVER);
    const amount = read(AMOUNT);
    // A command is one transaction, so both balances change or neither does, even if the process dies in between.
    addCoins(data, caller, -amount);
    addCoins(data, { guild: caller.guild, user }, amount);
    return reply`You gave ${mention(user)} ${amount} coins.`;
  },
};
