// Describes a command to Discord.
import {
  ApplicationCommandOptionType,
  InteractionContextType,
  PermissionFlagsBits,
  type ApplicationCommandOptionData,
  type ChatInputApplicationCommandData,
} from 'discord.js';
import type { Command } from './command.mjs';
import type { Option } from './options.mjs';

export function toSlashCommand(command: Omit<Command, 'run'>): ChatInputApplicationCommandData {
  return {
    name: command.name,
    description: command.description,
    options: (command.options ?? []).map(toSlashOption),
    contexts: [InteractionContextType.Guild],
    // Discord enforces this, and lets a guild's administrators grant the command to others.
    defaultMemberPermissions: command.managersOnly ? PermissionFlagsBits.ManageGuild : null,
  };
}

function toSlashOption({ name, description, type, choices = [] }: Option<unknown>): ApplicationCommandOptionData {
  const common = { name, description, required: true };
  switch (type) {
    case 'user':
      return { ...common, type: ApplicationCommandOptionType.User };
    case 'integer':
      return { ...common, type: ApplicationCommandOptionType.Integer };
    case 'text':
      return {
        ...common,
        type: ApplicationCommandOptionType.String,
        choices: choices.map((value) => ({ name: value, value })),
      };
  }
}
