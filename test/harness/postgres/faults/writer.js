// One process of the fault run. It makes random calls on one handle, and records each before and after it.
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { nowMs } = require('./history');
const { Ledger } = require('./ledger');
const { createRandom, repeatByWeight } = require('./random');

const { name, seed, dist, url, options, historyFile } = JSON.parse(process.argv[2]);
const { connect } = require(path.join(dist, 'postgres'));

const MAX_AWAITED = 6;
const PARENT = process.ppid;
const NEVER_SET = new Int32Array(new SharedArrayBuffer(4));
const ROLLBACK = Object.assign(new Error('The callback changed its mind.'), { code: 'ROLLBACK' });

const random = createRandom(`${seed}/${name}`);
const history = fs.openSync(historyFile, 'a');
const awaited = new Set();
let calls = 0;
let isFinishing = false;
let interruption;
let db, ledger;

/** Written at once, so that it outlasts kill -9. */
function record(event, fields) {
  fs.writeSync(history, `${JSON.stringify({ event, writer: name, atMs: nowMs(), ...fields })}\n`);
}

function begin(kind) {
  const id = `${name}.${++calls}`;
  record('called', { id, kind });
  return {
    id,
    returned: (view) => record('returned', { id, view }),
    threw({ code, message, maybeCommitted, stack }) {
      record('threw', { id, code, maybeCommitted, message: code ? message : stack });
    },
  };
}

function callBlocking(kind, action) {
  const call = begin(kind);
  try {
    call.returned(action(call.id));
    return true;
  } catch (error) {
    call.threw(error);
    return false;
  }
}

function callAwaited(kind, action) {
  const call = begin(kind);
  const settled = new Promise((resolve) => resolve(action(call.id)))
    .then(call.returned, call.threw)
    .finally(() => awaited.delete(settled));
  awaited.add(settled);
  return settled;
}

/** Stops the whole process until SIGCONT, or only this thread for as long as a file exists. */
function interrupt() {
  const { whileExists } = interruption;
  interruption = undefined;
  record('interrupted');
  if (!whileExists) process.kill(process.pid, 'SIGSTOP');
  else while (process.ppid === PARENT && fs.existsSync(whileExists)) Atomics.wait(NEVER_SET, 0, 0, 10);
}

/** A transaction's callback. It returns what it read. */
function callback(id, { writes = false, isLarge = false, rollsBack = false }) {
  return () => {
    const view = { ...ledger.view(), isLarge };
    record('ran', { id, view });
    if (writes) ledger.append(id, view, isLarge);
    if (rollsBack) throw ROLLBACK;
    if (writes && interruption) interrupt();
    return view;
  };
}

const someWrite = () => ({ writes: true, isLarge: random.chance(0.004), rollsBack: random.chance(0.05) });

const ACTIONS = {
  write: () => callBlocking('write', (id) => db.transaction(callback(id, someWrite()))),
  transaction: () => callBlocking('transaction', (id) => db.transaction(callback(id, {}))),
  read: () => callBlocking('read', () => ledger.view()),
  awaitedWrite: () => callAwaited('write', (id) => db.transactionAsync(callback(id, someWrite()))),
  awaitedTransaction: () => callAwaited('transaction', (id) => db.transactionAsync(callback(id, {}))),
  refresh: () => callAwaited('refresh', () => db.refresh().then(() => ledger.view())),
  compact: () => callAwaited('compact', () => db.compact().then(() => undefined)),
};
const WEIGHTS = {
  write: 20,
  transaction: 6,
  read: 25,
  awaitedWrite: 32,
  awaitedTransaction: 8,
  refresh: 8,
  compact: 1,
};
const CHOICES = repeatByWeight(WEIGHTS);

async function connectOnceReachable() {
  const log = (level) => (message) => record('logged', { level, message: String(message) });
  const logger = { warn: log('warn'), error: log('error') };
  while (!db) {
    await callAwaited('connect', async () => {
      db = await connect(url, { ...options, logger });
    });
    if (!db) await sleep(50);
  }
  ledger = new Ledger(db);
}

/** The same handle must write and refresh again once the faults are over. Then it shows all that it holds. */
async function finish() {
  await Promise.all(awaited);
  while (!callBlocking('write', (id) => db.transaction(callback(id, { writes: true })))) await sleep(50);
  const othersFinished = new Promise((resolve) => process.once('message', resolve));
  record('finished');
  await othersFinished;
  callBlocking('read', () => ledger.view({ whole: true }));
  // The connection that reads may only now meet the last silent cut.
  for (let digest; !digest; await sleep(50)) {
    await callAwaited('refresh', async () => {
      await db.refresh();
      digest = db.digest();
      return { ...ledger.view({ whole: true }), digest };
    });
  }
  await db.close();
  record('closed');
  process.off('disconnect', abandon).disconnect();
}

function abandon() {
  process.exit(1);
}

async function main() {
  process.on('disconnect', abandon).on('message', (message) => {
    if (message === 'finish') isFinishing = true;
    if (message.interruptWrite) interruption = message.interruptWrite;
    if (message === 'write much' && db) {
      void callAwaited('write', (id) => db.transactionAsync(callback(id, { writes: true, isLarge: true })));
    }
    if (message === 'compact' && db) void ACTIONS.compact();
  });
  await connectOnceReachable();
  while (!isFinishing) {
    if (awaited.size < MAX_AWAITED) void ACTIONS[random.pick(CHOICES)]();
    else ACTIONS.read();
    // Without a pause, the next call meets this one at its start.
    if (awaited.size >= MAX_AWAITED || random.chance(0.6)) await sleep(random.between(1, 20));
  }
  await finish();
}

void main();
