// These tests fill both cores and wait for the lock with its usual timeout, so `npm run test:slow` runs them alone.
import { randomInt } from 'node:crypto';
import fs from 'node:fs';
import { agentOn, lockFolder, startAgent, storeDir } from './agents';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const TELLER = `
  const db = await daybook.open(dir, { shared: true, compaction: { minBytes: 128 * 1024, ratio: 0.5 } });
  const accounts = db.collection('accounts');
  for (let done = 0; done < count; done++) {
    const id = name + '-' + done;
    db.transaction(() => {
      // Read, then write: a lost update would show, where $inc might hide it.
      db.kv.set('counter', db.kv.get('counter') + 1);
      db.collection('ids').insert({ _id: id });
      const amount = 1 + Math.floor(Math.random() * 50);
      for (const change of [-amount, amount]) {
        const account = accounts.get(Math.floor(Math.random() * 10));
        accounts.update(account._id, { money: account.money + change });
      }
    });
    tell(id);
    if (done % 20 === 0) await pause(0);
  }
  await db.close();`;

const AUDITOR = `
  const totals = new Set();
  const seqs = new Set();
  while (!my.stop) {
    totals.add(my.db.collection('accounts').find().reduce((sum, { money }) => sum + money, 0));
    seqs.add(my.db.seq);
    await pause(5);
  }
  return { totals: [...totals], views: seqs.size, digest: my.db.digest() };`;

test('eight writers lose no increment and no money, through compactions and kills', async () => {
  const [WRITERS, EACH, KILL_EVERY] = [8, 2000, 1200];
  const dir = storeDir();
  const founder = await agentOn(dir);
  await founder.run(
    `my.db.collection('accounts').insertMany(accounts); my.db.kv.set('counter', 0); await my.db.close()`,
    { accounts: times(10, (_id) => ({ _id, money: 1000 })) },
  );
  const auditors = await Promise.all([agentOn(dir, { readOnly: true }), agentOn(dir, { shared: true })]);
  const audits = Promise.all(auditors.map((auditor) => auditor.run(AUDITOR)));

  const acknowledged = [];
  const working = new Set();
  let kills = 0;
  // Kills go by progress, so that a slow machine gets as many as a fast one. Every other one hits the writer that
  // has just been heard from, which is the likeliest to hold the lock.
  const acknowledge = (id, agent) => {
    if (acknowledged.push(id) % KILL_EVERY !== 0) return;
    const victim = acknowledged.length % (2 * KILL_EVERY) ? agent : [...working][randomInt(working.size)];
    void victim.kill();
  };
  const work = async (writer) => {
    for (let left = EACH, life = 0; left > 0; life++) {
      const agent = startAgent();
      working.add(
        agent.on('note', (id) => {
          left--;
          return acknowledge(id, agent);
        }),
      );
      await agent.run(TELLER, { dir, name: `${writer}-${life}`, count: left }).catch((error) => {
        if (error.signal !== 'SIGKILL') throw error;
        kills++;
      });
      working.delete(agent);
      expect(agent.stderr).not.toMatch(/failed/);
    }
  };
  const written = Promise.all(times(WRITERS, work)).finally(() => auditors.map((one) => one.run('my.stop = true')));
  const [reports] = await Promise.all([audits, written]);

  await founder.open(dir, { readOnly: true });
  const { ids, counter, digest } = await founder.run(
    `return { ids: my.db.collection('ids').ids(), counter: my.db.kv.get('counter'), digest: my.db.digest() }`,
  );
  const stored = new Set(ids);
  expect(acknowledged).toHaveLength(WRITERS * EACH);
  expect(acknowledged.filter((id) => !stored.has(id))).toEqual([]);
  expect(counter).toBe(ids.length);
  expect(ids.length).toBeLessThanOrEqual(acknowledged.length + kills);
  for (const report of reports) {
    expect(report).toMatchObject({ totals: [10_000], digest });
    expect(report.views).toBeGreaterThan(10);
  }
  expect(kills).toBeGreaterThanOrEqual(10);
  const generations = fs.readdirSync(dir).map((name) => Number(/^snapshot-(\d+)/.exec(name)?.[1] ?? 0));
  expect(Math.max(...generations)).toBeGreaterThan(3);
}, 400_000);

test('a hundred processes open, write, read and close a new shared store at the same time', async () => {
  const dir = storeDir();
  const crowd = times(100, () => startAgent());
  await Promise.all(crowd.map((agent) => agent.run('')));
  const visit = `
    const db = await daybook.open(dir, { shared: true });
    db.collection('visits').insert({ _id: me, number: db.nextSequence('visit') });
    const { number } = db.collection('visits').get(me);
    await db.close();
    return number;`;
  const numbers = await Promise.all(crowd.map((agent, me) => agent.run(visit, { dir, me })));

  expect(numbers.toSorted((a, b) => a - b)).toEqual(times(100, (index) => index + 1));
  expect(crowd.map((agent) => agent.stderr).join('')).toBe('');
  await crowd[0].open(dir, { lockTimeoutMs: 0 });
  expect(await crowd[0].run(`return my.db.collection('visits').count()`)).toBe(100);
  await Promise.all(crowd.map((agent) => agent.kill()));
}, 400_000);

test("exactly one of eight contenders wins a dead holder's lock, 200 times over", async () => {
  const dir = storeDir();
  const contenders = times(8, () => startAgent());
  await (await agentOn(dir)).kill();
  // What the dead holder left is put back for each round, which saves starting 200 processes to kill.
  const remains = storeDir();
  fs.cpSync(lockFolder(dir), remains, { recursive: true });
  const contend = `
    block(atMs - Date.now());
    my.db = daybook.openSync(dir, { lockTimeoutMs: 0 });
    return my.db.kv.increment('wins');`;
  await Promise.all(contenders.map((agent) => agent.run('')));

  for (let round = 1; round <= 200; round++) {
    const atMs = Date.now() + 2;
    const outcomes = await Promise.all(
      contenders.map((agent) => agent.run(contend, { dir, atMs }).catch((error) => error.code ?? error.message)),
    );
    expect(outcomes.filter((outcome) => outcome !== 'LOCKED')).toEqual([round]);
    await contenders[outcomes.indexOf(round)].run('await my.db.close()');
    fs.rmSync(lockFolder(dir), { recursive: true, force: true });
    fs.cpSync(remains, lockFolder(dir), { recursive: true });
  }
}, 400_000);
