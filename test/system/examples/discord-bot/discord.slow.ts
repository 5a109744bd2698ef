import { MessageFlags, PermissionFlagsBits } from 'discord.js';
import { start } from '../../../harness/support/processes';
import { openStore, tempDir } from '../../../harness/support/stores';
import { builtProgram } from './build';
import { CHANNEL, startFakeDiscord } from './fake-discord';

const A = '713847887657123849';
const B = '713847887657123850';
const MARKUP = '@everyone <@&1> **b** [c](d)';
const ESCAPED = String.raw`\@everyone \<\@\&1\> \*\*b\*\* \[c\]\(d\)`;
const POSTED = /^POST \/channels\//;

const program = builtProgram('discord');
let discord;

beforeEach(async () => {
  discord = await startFakeDiscord();
});
afterEach(() => discord.close());

/** Resolves once the bot has registered its commands. */
async function startBot(dir = tempDir()) {
  const env = { ...process.env, DISCORD_TOKEN: 'token', DISCORD_OWNER: A, DISCORD_API: discord.api };
  const { child, ended } = start(process.execPath, [program(), dir], { env });
  const endedEarly = ended.then(({ stderr }) => Promise.reject(new Error(`The bot ended:\n${stderr}`)));
  const commands = await Promise.race([discord.received(/^PUT .*commands$/), endedEarly]);
  return {
    commands,
    stop: (signal = 'SIGTERM') => {
      child.kill(signal);
      return ended;
    },
  };
}

test('the bot registers its commands for guilds, answers them, and ends on SIGTERM', async () => {
  const { commands, stop } = await startBot();
  expect(commands.map(({ contexts }) => contexts)).toEqual(Array(12).fill([0]));
  expect(commands.filter((command) => command.default_member_permissions)).toMatchObject([
    { name: 'set', default_member_permissions: String(PermissionFlagsBits.ManageGuild) },
  ]);
  // Discord's limit for a description.
  for (const { description } of commands.flatMap((command) => [command, ...command.options]))
    expect(description.length).toBeLessThanOrEqual(100);

  await discord.command(A, 'daily');
  expect(await discord.command(A, 'give', { receiver: { user: B }, amount: 30 })).toMatchObject({
    content: `You gave <@${B}> 30 coins.`,
  });
  expect(await discord.command(B, 'balance')).toMatchObject({ content: 'You have 30 coins.' });
  expect(await stop()).toMatchObject({ code: 0, stderr: '' });
});

test("members' messages earn XP, and bots' do not", async () => {
  await startBot();
  await discord.command(A, 'set', { setting: 'xpPerMessage', value: 100 });
  discord.post(B, { bot: true });
  discord.post(A);
  expect(await discord.received(POSTED)).toMatchObject({ content: `<@${A}> reached level 1!` });
  expect(await discord.command(B, 'top')).toMatchObject({ content: `#1 <@${A}> 100 XP` });
});

test("users' text is escaped and notifies nobody, and a full inventory fits one message", async () => {
  await startBot();
  await discord.command(A, 'set', { setting: 'itemPrice', value: 0 });
  const { content, allowed_mentions } = await discord.command(A, 'buy', { item: MARKUP });
  expect(content).toBe(`You bought ${ESCAPED} for 0 coins.`);
  expect(allowed_mentions).toEqual({ parse: [] });

  for (let i = 0; i < 20; i++) await discord.command(B, 'buy', { item: '*'.repeat(i).padEnd(32, '_') });
  const inventory = (await discord.command(B, 'inventory')).content;
  expect(inventory.split('\n')).toHaveLength(20);
  expect(inventory.length).toBeLessThanOrEqual(2000);
});

test('/db answers the owner alone, in private, with a code block that no text can leave', async () => {
  await startBot();
  const db = async (user, line) => await discord.command(user, 'db', { line });
  await discord.command(B, 'daily');
  const gift = `update members {“user”: “${B}”} {“coins”: 999}`;
  expect((await db(B, gift)).content).toBe("Only the bot's owner can use this.");
  expect((await discord.command(B, 'balance')).content).toBe('You have 100 coins.');

  const { content, flags } = await db(A, gift);
  expect(flags).toBe(MessageFlags.Ephemeral);
  expect((await discord.command(B, 'balance')).content).toBe('You have 999 coins.');
  await db(A, `undo ${/commit (\d+)/i.exec(content)[1]}`);
  expect((await discord.command(B, 'balance')).content).toBe('You have 100 coins.');

  await db(A, `kv set motd ${JSON.stringify('``` @everyone '.repeat(300))}`);
  const long = (await db(A, 'kv get motd')).content;
  expect(long).toMatch(/^```\n[^`]+\(cut\)\n```$/);
  expect(long).toHaveLength(2000);
});

test('a reminder arrives after SIGKILL and a restart, and notifies only its owner', async () => {
  const dir = tempDir();
  const first = await startBot(dir);
  await discord.command(A, 'remind', { delay: '2s', text: MARKUP });
  await first.stop('SIGKILL');

  await startBot(dir);
  const { content, allowed_mentions } = await discord.received(POSTED);
  expect(content).toBe(`<@${A}>, your reminder: ${ESCAPED}`);
  expect(allowed_mentions).toEqual({ users: [A] });
});

test('a reminder for a deleted channel is put off, is dropped at its fifth failure, and holds up no other', async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  const overdue = { user: A, text: 'tea', dueAt: new Date(0), failures: 0 };
  db.collection('reminders').insertMany([
    { ...overdue, _id: 'first-failure', channel: '1' },
    { ...overdue, _id: 'fifth-failure', channel: '1', failures: 4 },
    { ...overdue, _id: 'sent', channel: CHANNEL },
  ]);
  await db.close();

  const { stop } = await startBot(dir);
  await discord.received(POSTED);
  expect((await stop('SIGINT')).stderr).toMatch(/first-failure failed, attempt 1 of 5.*Unknown Channel/);
  const left = (await openStore(dir)).collection('reminders').find();
  expect(left).toMatchObject([{ _id: 'first-failure', failures: 1 }]);
  expect(left[0].dueAt.getTime()).toBeGreaterThan(Date.now());
});

test('without a token the bot says what to do', async () => {
  const env = { ...process.env, DISCORD_TOKEN: '', DISCORD_API: discord.api };
  const { ended } = start(process.execPath, [program(), tempDir()], { env });
  expect(await ended).toMatchObject({ code: 1, stderr: expect.stringContaining('Set DISCORD_TOKEN') });
});
