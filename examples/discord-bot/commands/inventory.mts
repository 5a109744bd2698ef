// Items that members name themselves. `fieldPath` keeps a name such as "v1.2", "$[]" or "__proto__" one plain key.
import { fieldPath } from 'daybookdb';
import { Refusal, type Command } from '../command.mjs';
import { memberId } from '../data.mjs';
import { textOption } from '../options.mjs';
import { lines, reply } from '../reply.mjs';
import { addCoins } from './coins.mjs';

// With these limits a full inventory fits Discord's 2,000 characters, even if every character is escaped.
const MAX_KINDS = 20;
const ITEM = textOption('item', 32);

export const buy: Command = {
  name: 'buy',
  description: 'Buy anything that you can name',
  options: [ITEM],
  run(data, caller, read) {
    const item = read(ITEM);
    const { itemPrice } = data.settings.getOrDefault(caller.guild);
    addCoins(data, caller, -itemPrice);
    const member = data.members.update(memberId(caller), { $inc: { [fieldPath('inventory', item)]: 1 } });
    if (Object.keys(member.inventory).length > MAX_KINDS) {
      throw new Refusal(reply`You can carry only ${MAX_KINDS} kinds of item.`);
    }
    return reply`You bought ${item} for ${itemPrice} coins.`;
  },
};

export const use: Command = {
  name: 'use',
  description: 'Use up one item',
  options: [ITEM],
  run({ members }, caller, read) {
    const item = read(ITEM);
    const _id = memberId(caller);
    const path = fieldPath('inventory', item);
    const hadOne = members.updateOne({ _id, [path]: { $gte: 1 } }, { $inc: { [path]: -1 } });
    if (!hadOne) throw new Refusal(reply`You have no ${item}.`);
    members.updateOne({ _id, [path]: 0 }, { $unset: { [path]: true } });
    return reply`You used ${item}.`;
  },
};

export const inventory: Command = {
  name: 'inventory',
  description: 'Show your items',
  run({ members }, caller) {
    const items = Object.entries(members.getOrDefault(memberId(caller)).inventory);
    if (items.length === 0) return reply`You have no items.`;
    return lines(items.map(([item, count]) => reply`${count} × ${item}`));
  },
};
