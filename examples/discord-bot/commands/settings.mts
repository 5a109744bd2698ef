// Each guild's settings. A guild has no document until it changes one.
import type { Command } from '../command.mjs';
import type { Settings } from '../data.mjs';
import { choiceOption, integerOption } from '../options.mjs';
import { lines, reply } from '../reply.mjs';

const NAMES: Exclude<keyof Settings, '_id'>[] = ['xpPerMessage', 'xpCooldownSeconds', 'dailyCoins', 'itemPrice'];
const SETTING = choiceOption('setting', NAMES);
const VALUE = integerOption('value', 0, 10_000);

export const settings: Command = {
  name: 'settings',
  description: "Show this server's settings",
  run(data, { guild }) {
    const current = data.settings.getOrDefault(guild);
    return lines(NAMES.map((name) => reply`${name}: ${current[name]}`));
  },
};

export const set: Command = {
  name: 'set',
  description: 'Change a setting',
  options: [SETTING, VALUE],
  managersOnly: true,
  run(data, { guild }, read) {
    const name = read(SETTING);
    const changed = data.settings.update(guild, { $set: { [name]: read(VALUE) } }, { upsert: true });
    return reply`${name} is now ${changed[name]}.`;
  },
};
