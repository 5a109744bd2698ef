// What `transactionAsync` does on every kind of store.
import { AsyncLocalStorage } from 'node:async_hooks';
import { thrownBy } from './stores';

export function awaitedCalls(make) {
  test('calls that wait together run once each, later, in order, as savepoints of one commit', async () => {
    const db = await make();
    const commits = [];
    db.watch(({ seq, changes }) => commits.push([seq, changes.map(({ id }) => id)]));
    const failure = new Error('on purpose');
    const actions = [
      jest.fn(() => db.kv.increment('n')),
      jest.fn(() => {
        db.kv.set('undone', 1);
        throw failure;
      }),
      jest.fn(() => db.kv.increment('n')),
    ];
    const outcomes = Promise.allSettled(actions.map((action) => db.transactionAsync(action)));
    expect(actions[0]).not.toHaveBeenCalled();
    expect((await outcomes).map(({ value, reason }) => value ?? reason)).toEqual([1, failure, 2]);
    expect(actions.map(({ mock }) => mock.calls.length)).toEqual([1, 1, 1]);
    expect([commits, db.kv.entries()]).toEqual([[[1, ['n', 'n']]], [['n', 2]]]);
  });

  test('a callback that only reads makes no commit', async () => {
    const db = await make();
    expect([await db.transactionAsync(() => db.kv.has('a')), db.seq]).toEqual([false, 0]);
  });

  test('a callback that is not synchronous is refused, and its writes are undone', async () => {
    const db = await make();
    for (const action of [async () => db.kv.set('a', 1), () => Promise.resolve(db.kv.set('a', 1))])
      await expect(db.transactionAsync(action)).rejects.toMatchObject({ code: 'ASYNC_TRANSACTION' });
    await expect(db.transactionAsync('no function')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect(db.kv.keys()).toEqual([]);
  });

  test.each(['transactionAsync', 'refresh'])(
    '%s throws inside a transaction, and rejects once closed',
    async (call) => {
      const db = await make();
      const use = () => (call === 'refresh' ? db.refresh() : db.transactionAsync(() => 1));
      expect(
        thrownBy(() =>
          db.transaction(() => {
            use();
          }),
        ).code,
      ).toBe('ASYNC_TRANSACTION');
      await db.close();
      await expect(use()).rejects.toMatchObject({ code: 'CLOSED' });
    },
  );

  test('each callback sees the AsyncLocalStorage of its own caller', async () => {
    const [db, context] = [await make(), new AsyncLocalStorage()];
    const calls = ['a', 'b'].map((user) => context.run(user, () => db.transactionAsync(() => context.getStore())));
    expect(await Promise.all(calls)).toEqual(['a', 'b']);
  });

  test('close commits the calls that are waiting, and ends although a caller keeps asking', async () => {
    const db = await make();
    let last = 0;
    const loop = (async () => {
      for (;;) last = await db.transactionAsync(() => db.kv.increment('n'));
    })().catch(({ code }) => code);
    await db.close();
    expect([await loop, last, db.seq]).toEqual(['CLOSED', 1, 1]);
  });

  test('a watcher may write, blocking or not', async () => {
    const db = await make();
    let later;
    const stop = db.watch(() => {
      stop();
      db.kv.increment('n');
      later = db.transactionAsync(() => db.kv.increment('n'));
    });
    await db.transactionAsync(() => db.kv.increment('n'));
    expect(await later).toBe(3);
  });

  test('blocking writes on every turn of the event loop do not starve it', async () => {
    const db = await make();
    let isDone = false;
    void db
      .transactionAsync(() => db.kv.set('awaited', true))
      .then(() => {
        isDone = true;
      });
    for (let i = 0; i < 2000 && !isDone; i++) {
      db.kv.increment('n');
      await new Promise((resolve) => setTimeout(resolve));
    }
    expect(isDone).toBe(true);
  });
}
