// Every command that the bot has.
import { balance, daily, give } from './coins.mjs';
import { buy, inventory, use } from './inventory.mjs';
import { remind } from './remind.mjs';
import { set, settings } from './settings.mjs';
import { rank, top } from './xp.mjs';

export const COMMANDS = [settings, set, rank, top, daily, balance, give, buy, use, inventory, remind];
