// What a child process or a worker thread does to a store.
const { setTimeout: sleep } = require('node:timers/promises');
const { isMainThread, workerData } = require('node:worker_threads');
const { open } = require('daybookdb');
const { print } = require('./children');
const { COMPACT_OFTEN, TURNS } = require('./stores');

const SHARED = { ...COMPACT_OFTEN, shared: true, lockTimeoutMs: 30_000 };

/** Takes the next number and stores a ticket under it, in one commit. */
function issueTicket(db) {
  return db.transaction(() => {
    const number = db.kv.increment('issued');
    db.collection('tickets').insert({ _id: number, text: 'admit one '.repeat(15) });
    return number;
  });
}

async function issueTickets(db, count, acknowledge = () => {}) {
  for (let done = 1; done <= count; done++) {
    acknowledge(issueTicket(db));
    // Compaction and requests from other processes need the event loop.
    if (done % 5 === 0) await sleep(1);
  }
}

const roles = {
  async owner(dir) {
    const db = await open(dir);
    setInterval(() => print(issueTicket(db)), 20);
  },
  async endlessWriter(dir) {
    await issueTickets(await open(dir, COMPACT_OFTEN), Infinity, print);
  },
  async endlessSharer(dir) {
    await issueTickets(await open(dir, SHARED), Infinity, print);
  },
  async sharer(dir) {
    const db = await open(dir, SHARED);
    await issueTickets(db, TURNS);
    await db.close();
  },
  async returns(dir) {
    issueTicket(await open(dir));
  },
  async exits(dir) {
    issueTicket(await open(dir));
    process.exit(0);
  },
};

const [role, dir] = isMainThread ? process.argv.slice(2) : workerData;
roles[role](dir);
