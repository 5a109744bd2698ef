import * as grammy from 'grammy';
import * as telegraf from 'telegraf';
import { createGrammyStorage } from '../../src/adapters/grammy';
import { createTelegrafStore } from '../../src/adapters/telegraf';
import { openMemory } from '../../src/index';
import { openStore, reopen, thrownBy } from '../harness/support/stores';

// Given this, neither library asks Telegram who the bot is; and no handler replies.
const botInfo = { id: 1, is_bot: true, first_name: 'Test', username: 'test_bot' };
const initial = () => ({ count: 0 });

function grammyBot(db, options) {
  const bot = new grammy.Bot('1:test', { botInfo });
  bot.use(grammy.session({ initial, storage: createGrammyStorage(db, options) }));
  return bot;
}

function telegrafBot(db, options) {
  const bot = Object.assign(new telegraf.Telegraf('1:test'), { botInfo });
  return bot.use(telegraf.session({ defaultSession: initial, store: createTelegrafStore(db, options) }));
}

/** Returns a function that delivers a message and resolves with that chat's count. */
function counting(bot) {
  let count;
  bot.use((ctx) => {
    count = ++ctx.session.count;
    if (ctx.message.text === 'forget') ctx.session = undefined;
  });
  return async (id, text = 'hello') => {
    const message = { message_id: 1, date: 1, text, chat: { id, type: 'private' }, from: { id } };
    await bot.handleUpdate({ update_id: 1, message });
    return count;
  };
}

afterEach(() => jest.restoreAllMocks());

describe.each([
  ['grammY', grammyBot],
  ['Telegraf', telegrafBot],
])('%s', (_, makeBot) => {
  test('each chat has a session that outlives a restart, until it is unset', async () => {
    const db = await openStore();
    await counting(makeBot(db))(7);
    const send = counting(makeBot(await reopen(db)));
    expect([await send(7), await send(8), await send(7, 'forget'), await send(7)]).toEqual([2, 1, 3, 1]);
  });

  test('a session ends ttlMs after its last write', async () => {
    const send = counting(makeBot(openMemory(), { ttlMs: 60_000 }));
    const clock = jest.spyOn(Date, 'now');
    const counts = [];
    for (const idleMs of [0, 40_000, 40_000, 61_000]) {
      clock.mockReturnValue(Date.now() + idleMs);
      counts.push(await send(7));
    }
    expect(counts).toEqual([1, 2, 3, 1]);
  });

  test.each([{ ttl: 5 }, { ttlMs: 0 }, { collection: '' }])('the options %p are refused', (options) => {
    expect(thrownBy(() => makeBot(openMemory(), options)).code).toBe('INVALID_ARGUMENT');
  });
});

test("grammY's storage lists the keys in its collection", async () => {
  const db = openMemory();
  await counting(grammyBot(db, { collection: 'chats' }))(7);
  const storage = createGrammyStorage(db, { collection: 'chats' });
  expect([storage.readAllKeys(), storage.has('7'), storage.has('8')]).toEqual([['7'], true, false]);
});
