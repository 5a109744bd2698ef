import path from 'node:path';
import { ROOT, start } from '../support/processes';
import { tempDir } from '../support/stores';

const BOT = path.join(ROOT, 'examples/chat-bot.js');

async function chat(dir, lines) {
  const { code, stdout, stderr } = await start(process.execPath, [BOT, dir], { input: lines.join('\n') }).ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout.trimEnd().split('\n');
}

test("the bot keeps each server's settings and XP apart, across a restart", async () => {
  const dir = tempDir();
  const first = ['games a !rate 60', 'games a !prefix ?', 'games a hi', 'games a hi', 'books a hi'];
  expect(await chat(dir, first)).toContain('a reached level 1!');
  expect(await chat(dir, ['games a ?give b 70', 'games a ?give b 70', 'games b ?top', 'books a !rank'])).toEqual([
    'a gave b 70 XP.',
    'a does not have 70 XP.',
    '#1 b 70 XP, #2 a 50 XP',
    'a is #1 on books with 10 XP (level 0).',
  ]);
});

test('the bot answers bad input and carries on', async () => {
  const lines = ['hi', 's a !constructor', 's a hi', `s a !give ${'b'.repeat(2000)} 5`, 's \x1b[2J !rank', 's a !top'];
  expect(await chat(tempDir(), lines)).toEqual([
    expect.stringContaining('<server> <member> <message>'),
    'No such command. Try !help',
    'That name is too long.',
    '\ufffd[2J is #2 on s with 0 XP (level 0).',
    '#1 a 10 XP',
  ]);
});
