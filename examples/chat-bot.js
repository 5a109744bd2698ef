// A chat bot that keeps each server's settings and its members' XP. The terminal stands in for the chat service.
//
//   node examples/chat-bot.js [folder]
//
// Type "<server> <member> <message>", end with Ctrl+D, and start it again: it remembers.
const readline = require('node:readline');
const { open } = require('daybookdb');

const USAGE = 'Type <server> <member> <message>, such as: games player1 !help';
const DEFAULT_SETTINGS = { prefix: '!', xpPerMessage: 10 };
const XP_PER_LEVEL = 100;

const levelOf = (xp) => Math.floor(xp / XP_PER_LEVEL);
// A pair joined with a separator would be ambiguous for names that contain the separator.
const memberId = (server, name) => JSON.stringify([server, name]);
// Names come from strangers, and a terminal acts on control characters.
const say = (text) => console.log(text.replace(/\p{Cc}/gu, '\ufffd'));

/** Returns a function that takes a message and gives the bot's reply, if it has one. */
function createBot(db) {
  const servers = db.collection('servers');
  const members = db.collection('members');
  members.createIndex(['server', 'xp']);

  const commands = {
    help: ({ settings }) =>
      ['rank', 'top', 'give <member> <xp>', 'prefix <text>', 'rate <xp>']
        .map((use) => settings.prefix + use)
        .join(', '),

    prefix({ server }, prefix) {
      if (!prefix || prefix.length > 5) return 'A prefix has 1 to 5 characters.';
      servers.update(server, { prefix }, { upsert: true });
      return `The prefix on ${server} is now ${prefix}`;
    },

    rate({ server }, amount = '') {
      if (!/^\d{1,3}$/.test(amount)) return 'The rate is a whole number from 0 to 999.';
      servers.update(server, { xpPerMessage: Number(amount) }, { upsert: true });
      return `A message on ${server} now earns ${Number(amount)} XP.`;
    },

    rank({ server, name }) {
      const xp = members.get(memberId(server, name))?.xp ?? 0;
      const place = members.count({ server, xp: { $gt: xp } }) + 1;
      return `${name} is #${place} on ${server} with ${xp} XP (level ${levelOf(xp)}).`;
    },

    top({ server }) {
      const best = members.find({ server }, { sort: { xp: -1 }, limit: 5 });
      return best.map(({ name, xp }, i) => `#${i + 1} ${name} ${xp} XP`).join(', ') || 'Nobody has XP yet.';
    },

    give({ server, name }, receiver, amount = '') {
      if (!/^[1-9]\d{0,8}$/.test(amount)) return 'Name a member and a whole number of XP.';
      const xp = Number(amount);
      if ((members.get(memberId(server, name))?.xp ?? 0) < xp) return `${name} does not have ${xp} XP.`;
      // Both changes happen or neither does, even if the process dies between them.
      db.transaction(() => {
        addXp(server, name, -xp);
        addXp(server, receiver, xp);
      });
      return `${name} gave ${receiver} ${xp} XP.`;
    },
  };

  function addXp(server, name, xp) {
    return members.update(memberId(server, name), { $set: { server, name }, $inc: { xp } }, { upsert: true }).xp;
  }

  return (server, name, text) => {
    const settings = { ...DEFAULT_SETTINGS, ...servers.get(server) };
    if (text.startsWith(settings.prefix)) {
      const [command, ...words] = text.slice(settings.prefix.length).split(/\s+/);
      if (!Object.hasOwn(commands, command)) return `No such command. Try ${settings.prefix}help`;
      return commands[command]({ server, name, settings }, ...words);
    }
    const xp = addXp(server, name, settings.xpPerMessage);
    return levelOf(xp) > levelOf(xp - settings.xpPerMessage) ? `${name} reached level ${levelOf(xp)}!` : undefined;
  };
}

async function main() {
  const db = await open(process.argv[2] ?? './data/chat-bot');
  const answer = createBot(db);
  if (process.stdin.isTTY) say(USAGE);
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const message = /^(\S+)\s+(\S+)\s+(.+)$/.exec(line.trim());
    try {
      const reply = message ? answer(...message.slice(1)) : USAGE;
      if (reply) say(reply);
    } catch (error) {
      // A refused write changed nothing, so the bot can carry on.
      if (error.code !== 'LIMIT_EXCEEDED') throw error;
      say('That name is too long.');
    }
  }
  await db.close();
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
