import { once } from 'node:events';
import { promisify } from 'node:util';
import express from 'express';
import session from 'express-session';
import * as grammy from 'grammy';
import Keyv from 'keyv';
import * as telegraf from 'telegraf';
import { createSessionStore } from '../../dist/adapters/express-session';
import { createGrammyStorage } from '../../dist/adapters/grammy';
import { createKeyvStore } from '../../dist/adapters/keyv';
import { createTelegrafStore } from '../../dist/adapters/telegraf';
import { behindProxy, cutOff, expectLoopFree, twoHandles } from '../harness/postgres/instances';
import { until } from '../harness/postgres/until';

// Given this, neither library asks Telegram who the bot is; and no handler replies.
const botInfo = { id: 1, is_bot: true, first_name: 'Test', username: 'test_bot' };
const initial = () => ({ count: 0 });
const servers = [];

afterEach(() => {
  jest.restoreAllMocks();
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

function countMessages(bot) {
  let count;
  bot.use((ctx) => {
    count = ++ctx.session.count;
  });
  const message = { message_id: 1, date: 1, text: 'hello', chat: { id: 7, type: 'private' }, from: { id: 7 } };
  return () => bot.handleUpdate({ update_id: 1, message }).then(() => count);
}

/** Each makes an instance of an application, as a function that counts one more visit of the same user. */
const APPLICATIONS = {
  async 'express-session'(db, jar) {
    const server = express()
      .use(session({ store: createSessionStore(db), secret: 'test', resave: false, saveUninitialized: false }))
      .get('/', (request, response) => {
        request.session.count = (request.session.count ?? 0) + 1;
        response.json(request.session.count);
      })
      // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Express knows an error handler by its length.
      .use((error, request, response, next) => response.status(500).json(error.message))
      .listen(0, '127.0.0.1');
    servers.push(server);
    await once(server, 'listening');
    return async () => {
      const response = await fetch(`http://127.0.0.1:${server.address().port}`, { headers: jar });
      jar.cookie ??= response.headers.get('set-cookie').split(';')[0];
      if (!response.ok) throw new Error(await response.json());
      return response.json();
    };
  },
  Keyv(db) {
    const keyv = new Keyv({ store: createKeyvStore(db), throwOnErrors: true });
    return async () => {
      const count = ((await keyv.get('count')) ?? 0) + 1;
      await keyv.set('count', count);
      return count;
    };
  },
  grammY(db) {
    const bot = new grammy.Bot('1:test', { botInfo });
    bot.use(grammy.session({ initial, storage: createGrammyStorage(db) }));
    return countMessages(bot);
  },
  Telegraf(db) {
    const bot = Object.assign(new telegraf.Telegraf('1:test'), { botInfo });
    bot.catch((error) => Promise.reject(error));
    return countMessages(bot.use(telegraf.session({ defaultSession: initial, store: createTelegrafStore(db) })));
  },
};

describe.each(Object.entries(APPLICATIONS))('%s', (_, application) => {
  test('two instances take 200 visits in turn, and neither reads a stale count', async () => {
    const jar = {};
    const [first, second] = await twoHandles();
    const visits = [await application(first, jar), await application(second, jar)];
    for (let count = 1; count <= 200; count++) expect(await visits[count % 2]()).toBe(count);
  });

  test('the event loop stays free while the database is far away', async () => {
    const { db, proxy } = await behindProxy();
    const visit = await application(db, {});
    await visit();
    await expectLoopFree(proxy, async () => expect(await visit()).toBe(2));
  });

  test('a visit fails while the database is out of reach, and the count goes on afterwards', async () => {
    const { db, proxy } = await behindProxy({ timeoutMs: 500 });
    const visit = await application(db, {});
    await visit();
    await cutOff(proxy);
    await expect(visit()).rejects.toThrow(/127\.0\.0\.1/);
    await proxy.set({ refuse: false });
    await until('the database is back', async () => !(await db.refresh().catch(() => 'failed')));
    expect(await visit()).toBe(2);
  });
});

test('a value is stored as it was at the call, and a read sees a write that was not awaited', async () => {
  const [db] = await twoHandles();
  const [bot, other, keyv, sessions] = [
    createGrammyStorage,
    createTelegrafStore,
    createKeyvStore,
    createSessionStore,
  ].map((create) => create(db));
  const value = { cookie: {}, list: [1] };
  const keys = ['b'];
  bot.write('a', value);
  other.set('a', value);
  keyv.setMany(['a', 'b'].map((key) => ({ key, value })));
  keyv.deleteMany(keys);
  sessions.set('a', value);
  sessions.touch('a', value);
  const reads = [bot.read('a'), other.get('a'), keyv.get('a'), promisify(sessions.get)('a')];
  value.list.push(2);
  value.cookie.path = '/late';
  keys.push('a');
  keyv.namespace = 'late';
  expect(await Promise.all(reads)).toEqual(Array(4).fill({ cookie: {}, list: [1] }));
  expect(db.collection('keyv').find()).toMatchObject([{ _id: 'a', namespace: '' }]);
});

test('a write that is refused fails alone', async () => {
  const [db] = await twoHandles();
  const keyv = createKeyvStore(db);
  const calls = [keyv.set('a', 1), keyv.set('b', new Set()), keyv.set('c'.repeat(2000), 1), keyv.get('a')];
  expect(await Promise.allSettled(calls)).toMatchObject([
    { status: 'fulfilled' },
    { reason: { code: 'INVALID_DOCUMENT' } },
    { status: 'rejected' },
    { value: 1 },
  ]);
});

test("the calls that list, count and clear see the other instance's writes", async () => {
  const handles = await twoHandles();
  const [keyvs, bots, sessions] = [
    (db) => new Keyv({ store: createKeyvStore(db), throwOnErrors: true }),
    createGrammyStorage,
    createSessionStore,
  ].map((create) => handles.map((db) => create(db)));
  const collect = async (iterable) => {
    const items = [];
    for await (const item of iterable) items.push(item);
    return items;
  };
  expect(await keyvs[0].setMany([{ key: 'a', value: 1 }])).toEqual([true]);
  expect(await collect(keyvs[1].iterator())).toEqual([['a', 1]]);
  await keyvs[1].clear();
  expect(await keyvs[0].has('a')).toBe(false);
  await bots[0].write('a', 1);
  expect(await collect(bots[1].readAllKeys())).toEqual(['a']);
  await bots[1].delete('a');
  expect(await bots[0].has('a')).toBe(false);
  await promisify(sessions[0].set)('a', { cookie: {} });
  expect(await promisify(sessions[1].length)()).toBe(1);
  await promisify(sessions[1].destroy)('a');
  await promisify(sessions[0].touch)('a', { cookie: {} });
  expect(await promisify(sessions[0].all)()).toEqual({});
});

test('without the database a session is not read from memory, and a call without a callback warns', async () => {
  const { db, proxy } = await behindProxy({ timeoutMs: 500 });
  const sessions = createSessionStore(db);
  await promisify(sessions.set)('a', { cookie: {} });
  await cutOff(proxy);
  await expect(promisify(sessions.get)('a')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  const warning = new Promise((resolve) => jest.spyOn(process, 'emitWarning').mockImplementation(resolve));
  sessions.destroy('a');
  expect(await warning).toMatchObject({ code: 'UNAVAILABLE' });
  expect(() => sessions.set('a', { cookie: {}, big: 1n })).toThrow(/BigInt/);
});

test('on a machine whose clock is slow, entries last as long as was asked', async () => {
  const realNow = Date.now;
  jest.spyOn(Date, 'now').mockImplementation(() => realNow() - 120_000);
  const [a] = await twoHandles();
  const sessions = createSessionStore(a);
  await createKeyvStore(a).set('key', 1, 60_000);
  await createGrammyStorage(a, { ttlMs: 60_000 }).write('key', 1);
  await promisify(sessions.set)('key', { cookie: { expires: new Date(Date.now() + 60_000) } });
  const secondsLeft = ['keyv', 'grammy-sessions', 'express-sessions'].map(
    (name) => (a.collection(name).get('key')?.expiresAt - realNow()) / 1000,
  );
  expect(secondsLeft).toEqual(Array(3).fill(expect.closeTo(60, -1.5)));
});
