// Runs the bot on Discord, with the token in DISCORD_TOKEN.
import { once } from 'node:events';
import {
  Client,
  Events,
  GatewayIntentBits,
  MessageFlags,
  userMention,
  type ChatInputCommandInteraction,
  type Interaction,
  type Message,
} from 'discord.js';
import { runCommand } from './command.mjs';
import { COMMANDS } from './commands/index.mjs';
import { earnXp } from './commands/xp.mjs';
import { openData, type Data, type Reminder } from './data.mjs';
import { answerInCodeBlock, DB_COMMAND } from './db-command.mjs';
import { deliverReminders } from './deliver-reminders.mjs';
import type { Reply, Style } from './reply.mjs';
import { toSlashCommand } from './slash-command.mjs';

const STYLE: Style = {
  // Markdown, mentions and links all need ASCII punctuation, and a backslash makes any of it plain.
  literal: (text) => text.replace(/[!-/:-@[-`{-~]/g, '\\$&'),
  user: userMention,
};

async function onReady(data: Data, client: Client<true>): Promise<void> {
  deliverReminders(data, (reminder, message) => sendReminder(client, reminder, message));
  await client.application.commands.set([...COMMANDS, DB_COMMAND].map(toSlashCommand));
}

async function onMessage(data: Data, message: Message): Promise<void> {
  if (!message.inGuild() || message.author.bot || message.system) return;
  const announcement = earnXp(data, { guild: message.guildId, user: message.author.id });
  if (announcement) await message.channel.send(announcement(STYLE));
}

async function onInteraction(data: Data, interaction: Interaction): Promise<void> {
  if (!interaction.isChatInputCommand() || !interaction.inGuild()) return;
  if (interaction.commandName === DB_COMMAND.name) return onDbCommand(data, interaction);
  const command = COMMANDS.find(({ name }) => name === interaction.commandName);
  if (!command) return;
  const caller = { guild: interaction.guildId, user: interaction.user.id, channel: interaction.channelId };
  let answer: Reply;
  try {
    answer = runCommand(data, command, caller, ({ name }) => String(interaction.options.get(name)?.value ?? ''));
  } catch (error) {
    console.error(error);
    await interaction.reply({ content: 'Something went wrong.', flags: MessageFlags.Ephemeral });
    return;
  }
  await interaction.reply(answer(STYLE));
}

/** A guild's administrators decide who sees a command, and this one reaches every guild's data. So the bot checks. */
async function onDbCommand(data: Data, interaction: ChatInputCommandInteraction): Promise<void> {
  const content =
    interaction.user.id === process.env.DISCORD_OWNER
      ? await answerInCodeBlock(data, interaction.options.getString('line', true))
      : "Only the bot's owner can use this.";
  await interaction.reply({ content, flags: MessageFlags.Ephemeral });
}

async function sendReminder(client: Client, reminder: Reminder, message: Reply): Promise<void> {
  const channel = await client.channels.fetch(reminder.channel);
  if (!channel?.isSendable()) throw new Error(`Channel ${reminder.channel} takes no messages.`);
  await channel.send({ content: message(STYLE), allowedMentions: { users: [reminder.user] } });
}

async function main(): Promise<void> {
  const { DISCORD_TOKEN, DISCORD_API } = process.env;
  if (!DISCORD_TOKEN) {
    console.error("Set DISCORD_TOKEN to the bot's token, or run terminal.mjs, which needs none.");
    process.exit(1);
  }

  const data = await openData(process.argv[2]);
  const client = new Client({
    intents: [GatewayIntentBits.Guilds, GatewayIntentBits.GuildMessages],
    // No message notifies anyone, unless it lists that user itself.
    allowedMentions: { parse: [] },
    rest: DISCORD_API ? { api: DISCORD_API } : {},
  });

  client.once(Events.ClientReady, (ready) => {
    onReady(data, ready).catch(console.error);
  });
  client.on(Events.MessageCreate, (message) => {
    onMessage(data, message).catch(console.error);
  });
  client.on(Events.InteractionCreate, (interaction) => {
    onInteraction(data, interaction).catch(console.error);
  });
  client.on(Events.Error, console.error);

  try {
    await client.login(DISCORD_TOKEN);
    await Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  } finally {
    // The store closes first, since a reminder that is being sent still needs the client.
    await data.db.close();
    await client.destroy();
  }
}

void main();
