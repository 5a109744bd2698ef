import { start } from '../../../harness/support/processes';
import { openStore, tempDir } from '../../../harness/support/stores';
import { builtProgram } from './build';

const program = builtProgram('terminal');

/** Runs the bot once. Each step is a line to type, followed by the lines that it must print. */
async function converse(dir, steps) {
  const input = steps.map(([line]) => line).join('\n');
  const { code, stdout, stderr } = await start(process.execPath, [program(), dir], { input }).ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout.split('\n').slice(0, -1)).toEqual(steps.flatMap(([, ...printed]) => printed));
}

test('a guild stored without a setting gains it, and keeps the others', async () => {
  const dir = tempDir();
  const earlier = await openStore(dir);
  earlier.collection('settings').insert({ _id: 'games', xpPerMessage: 7, xpCooldownSeconds: 0, dailyCoins: 40 });
  await earlier.close();

  await converse(dir, [
    ['games a /settings', 'xpPerMessage: 7', 'xpCooldownSeconds: 0', 'dailyCoins: 40', 'itemPrice: 25'],
    ['books a /settings', 'xpPerMessage: 10', 'xpCooldownSeconds: 60', 'dailyCoins: 100', 'itemPrice: 25'],
  ]);
  expect((await openStore(dir)).collection('settings').distinct('_id', { itemPrice: 25 })).toEqual(['games']);
});

test("each guild's XP, ranks and cooldowns are its own, and survive a restart", async () => {
  const dir = tempDir();
  await converse(dir, [
    ['games a /top', 'Nobody has XP yet.'],
    ['games a /set xpPerMessage 60', 'xpPerMessage is now 60.'],
    ['games a /set xpCooldownSeconds 0', 'xpCooldownSeconds is now 0.'],
    ['games a hi'],
    ['games b hi'],
    ['games c hi'],
    ['games b hi', '@b reached level 1!'],
    ['books a hi'],
    ['books a /daily', 'You collected 100 coins, and have 100.'],
  ]);
  await converse(dir, [
    ['games a /top', '#1 @b 120 XP', '#2 @a 60 XP', '#2 @c 60 XP'],
    ['games c /rank', 'You are #2 with 60 XP, at level 0.'],
    ['games d /rank', 'You are #4 with 0 XP, at level 0.'],
    ['books a too soon for more XP'],
    ['books a /rank', 'You are #1 with 10 XP, at level 0.'],
    ['books a /daily', 'Come back in 24 h.'],
    ['games a /daily', 'You collected 100 coins, and have 100.'],
  ]);
});

test('a transfer moves coins whole or not at all', async () => {
  const dir = tempDir();
  await converse(dir, [
    ['g a /daily', 'You collected 100 coins, and have 100.'],
    ['g a /give b 70', 'You gave @b 70 coins.'],
    ['g a /give c 70', 'That takes 70 coins, and you have 30.'],
    ['g a /give a 30', 'You gave @a 30 coins.'],
    ['g a /give b -5', 'The amount must be a whole number from 1 to 1000000.'],
    ['g d /give a 1', 'That takes 1 coins, and you have 0.'],
    ['g a /balance', 'You have 30 coins.'],
  ]);
  expect((await openStore(dir)).collection('members').find({}, { select: ['coins'] })).toEqual([
    { _id: 'g:a', coins: 30 },
    { _id: 'g:b', coins: 70 },
  ]);
});

test('any text names an item, also after a restart', async () => {
  const dir = tempDir();
  const items = ['0', 'potion v1.2', '__proto__', 'constructor', '$[]', '$inc', 'a\\.b\\', '剣'];
  await converse(dir, [
    ['g a /set itemPrice 0', 'itemPrice is now 0.'],
    ['g a /buy tea', 'You bought tea for 0 coins.'],
    ...items.map((item) => [`g a /use ${item}`, `You have no ${item}.`]),
    ...[...items, 'tea'].map((item) => [`g a /buy ${item}`, `You bought ${item} for 0 coins.`]),
  ]);
  await converse(dir, [
    ['g a /inventory', '1 × 0', '2 × tea', ...items.slice(1).map((item) => `1 × ${item}`)],
    ...[...items, 'tea'].map((item) => [`g a /use ${item}`, `You used ${item}.`]),
    ['g a /inventory', '1 × tea'],
    ['g b /inventory', 'You have no items.'],
  ]);
});

test('a refused command changes nothing, and the bot carries on', async () => {
  const times = (count, step) => Array.from({ length: count }, (_, i) => step(i));
  await converse(tempDir(), [
    ['hello', expect.stringContaining('<guild> <user>')],
    ['g a /constructor', ...times(11, () => expect.stringMatching(/^\/\w+.*: /))],
    ['g a /set _id 1', expect.stringContaining('The setting must be one of xpPerMessage')],
    ['g a /remind soon tea', 'The delay must be a time such as 30s, 10m, 2h or 7d.'],
    [`g a /buy ${'x'.repeat(33)}`, 'The item must be text of 1 to 32 characters.'],
    ['g a /use \x1b[2J', 'You have no \ufffd[2J.'],
    ['g a /set itemPrice 1', 'itemPrice is now 1.'],
    ['g a /daily', 'You collected 100 coins, and have 100.'],
    ...times(20, (i) => [`g a /buy item ${i}`, `You bought item ${i} for 1 coins.`]),
    ['g a /buy one more', 'You can carry only 20 kinds of item.'],
    ['g a /balance', 'You have 80 coins.'],
    ...times(25, () => ['g a /remind 1d tea', 'I will remind you: tea']),
    ['g a /remind 1d tea', 'You have 25 reminders already.'],
  ]);
});

test('a reminder that came due while the bot was down is sent at the next start, and then forgotten', async () => {
  const dir = tempDir();
  await converse(dir, [
    ['g a /remind 9999d later', 'I will remind you: later'],
    ['g a /remind 10m stretch', 'I will remind you: stretch'],
  ]);

  const db = await openStore(dir);
  db.collection('reminders').updateMany({}, (reminder) => {
    reminder.dueAt = new Date(reminder.dueAt - 10 * 60_000);
  });
  await db.close();

  await converse(dir, [['', '@a, your reminder: stretch']]);
  expect((await openStore(dir)).collection('reminders').distinct('text')).toEqual(['later']);
});
