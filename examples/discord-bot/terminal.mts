// Runs the bot in a terminal, with no token. Each line is "<guild> <user> <message or /command>".
import { createInterface } from 'node:readline';
import { runCommand as runDbCommand } from 'daybookdb/cli';
import { runCommand, type Command } from './command.mjs';
import { COMMANDS } from './commands/index.mjs';
import { earnXp } from './commands/xp.mjs';
import { openData, type Data } from './data.mjs';
import { deliverReminders } from './deliver-reminders.mjs';
import { isId } from './options.mjs';
import { lines, reply, type Reply, type Style } from './reply.mjs';

const STYLE: Style = {
  // A terminal acts on control characters.
  literal: (text) => text.replace(/\p{Cc}/gu, '\ufffd'),
  user: (id) => `@${id}`,
};

const USAGE = reply`Type <guild> <user> <message or /command>, such as: games player1 /help`;

function helpFor({ name, options = [], description }: Command): Reply {
  return reply`/${name}${options.map((option) => ` <${option.name}>`).join('')}: ${description}`;
}

function answer(data: Data, line: string): Reply | undefined {
  const [guild = '', user = '', first = '', ...words] = line.trim().split(/\s+/);
  if (!isId(guild) || !isId(user) || !first) return USAGE;
  if (!first.startsWith('/')) return earnXp(data, { guild, user });

  const command = COMMANDS.find(({ name }) => name === first.slice(1));
  if (!command) return lines(COMMANDS.map(helpFor));
  const { options = [] } = command;
  return runCommand(data, command, { guild, user, channel: 'terminal' }, (option) => {
    const position = options.indexOf(option);
    // The last option takes the rest of the line.
    return words.slice(position, option === options.at(-1) ? undefined : position + 1).join(' ');
  });
}

function print(message: Reply | undefined): void {
  if (message) console.log(message(STYLE));
}

async function main(): Promise<void> {
  const data = await openData(process.argv[2]);
  if (process.stdin.isTTY) print(USAGE);
  deliverReminders(data, (_reminder, message) => print(message));
  for await (const line of createInterface({ input: process.stdin })) {
    // Whoever has the terminal is the owner.
    const dbLine = /^\s*\w+\s+\w+\s+\/db(\s.*|)$/.exec(line)?.[1];
    if (dbLine === undefined) print(answer(data, line));
    else console.log((await runDbCommand(data.db, dbLine)).output);
  }
  await data.db.close();
}

void main();
