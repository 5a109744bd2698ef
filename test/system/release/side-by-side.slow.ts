// A process of an earlier release and one of today meet on one folder, as during a deploy.
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { compact } from '../../../src';
import { DIST, startScript } from '../../harness/support/processes';
import { openStore, recordingLogger, tempDir } from '../../harness/support/stores';
import { releasedBuild } from './build';

let OLD;
let NEWEST;
beforeAll(() => {
  OLD = releasedBuild('0.1.0');
  NEWEST = releasedBuild();
}, 360_000);

/** Opens the store and counts up until its input ends. Prints the last count that it wrote, or why it could not open. */
function startCounter(build, dir, name, options) {
  const script = `const [build, dir, name, options] = args;
    const db = await require(build).open(dir, JSON.parse(options)).catch((error) => console.log('refused', error.code, error.message));
    if (!db) return;
    let count = db.kv.increment(name);
    console.log('open');
    const timer = setInterval(() => (count = db.kv.increment(name)), 2);
    await new Promise((resolve) => process.stdin.on('end', resolve).resume());
    clearInterval(timer);
    await db.close();
    console.log('wrote', count);`;
  const counter = startScript(script, [build, dir, name, JSON.stringify(options)]);
  const stop = async () => {
    counter.child.stdin.end();
    const { stdout, stderr, code } = await counter.ended;
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return Number(/wrote (\d+)/.exec(stdout)?.[1] ?? 0);
  };
  return { ...counter, stop };
}

const MODES = [
  [false, false],
  [false, true],
  [true, false],
  [true, true],
];

describe.each(['0.1.0', 'today'])('when the version of %s is there first', (version) => {
  test.each(MODES)('with shared: %s, the other with shared: %s is refused, and nothing is lost', async (a, b) => {
    const dir = tempDir();
    const [firstBuild, secondBuild] = version === 'today' ? [DIST, OLD] : [OLD, DIST];
    const first = startCounter(firstBuild, dir, 'first', { shared: a });
    await first.printed(/open/);
    const { stdout } = await startCounter(secondBuild, dir, 'second', { shared: b, lockTimeoutMs: 100 }).ended;
    expect(stdout).toMatch(version === 'today' ? /^refused/ : /^refused LOCKED .*daybookdb 0\.1\.0/);
    const count = await first.stop();
    const second = startCounter(secondBuild, dir, 'second', { shared: b });
    await second.printed(/open/);
    const secondCount = await second.stop();
    const { kv } = await openStore(dir);
    expect([kv.get('first'), kv.get('second')]).toEqual([count, secondCount]);
  });
});

test.each([false, true])('the lock of a killed 0.1.0 is taken over at once, with shared: %s', async (shared) => {
  const dir = tempDir();
  const old = startCounter(OLD, dir, 'old', { shared });
  await old.printed(/open/);
  old.child.kill('SIGKILL');
  await old.ended;
  const db = await openStore(dir, { shared, lockTimeoutMs: 0, logger: recordingLogger() });
  expect(db.kv.get('old')).toBeGreaterThan(0);
  await db.close();
  expect(fs.readdirSync(dir)).toEqual(['journal-1.jsonl']);
});

test('a new process that waits gets the store when the old one closes', async () => {
  const dir = tempDir();
  const old = startCounter(OLD, dir, 'old', {});
  await old.printed(/open/);
  const waiting = openStore(dir, { lockTimeoutMs: 30_000 });
  const count = await old.stop();
  expect((await waiting).kv.get('old')).toBe(count);
});

test('an owner that runs 0.1.0 can be asked to compact', async () => {
  const dir = tempDir();
  const old = startCounter(OLD, dir, 'old', {});
  await old.printed(/open/);
  await compact(dir);
  expect(fs.readdirSync(dir)).toContain('snapshot-2.jsonl');
  const count = await old.stop();
  expect((await openStore(dir)).kv.get('old')).toBe(count);
});

describe.each(['the newest release', 'today'])('beside the newest release, when %s is there first', (version) => {
  test.each(MODES)('with shared: %s and %s, both write only if both share, and nothing is lost', async (a, b) => {
    const dir = tempDir();
    const [firstBuild, secondBuild] = version === 'today' ? [DIST, NEWEST] : [NEWEST, DIST];
    const compaction = { minBytes: 2000 };
    const first = startCounter(firstBuild, dir, 'first', { shared: a, compaction });
    await first.printed(/open/);
    const second = startCounter(secondBuild, dir, 'second', {
      shared: b,
      compaction,
      lockTimeoutMs: a && b ? 10_000 : 100,
    });
    expect((await second.printed(/^(open|refused \w+)/))[1]).toBe(a && b ? 'open' : 'refused LOCKED');
    await sleep(300);
    const counts = [await first.stop(), await second.stop()];
    const { kv } = await openStore(dir);
    expect([kv.get('first'), kv.get('second', 0)]).toEqual(counts);
  });
});

test('versions that start at the same moment never both write', async () => {
  for (const [a, b] of MODES) {
    const dir = tempDir();
    const counters = [
      startCounter(OLD, dir, 'old', { shared: a, lockTimeoutMs: 100 }),
      startCounter(DIST, dir, 'new', { shared: b, lockTimeoutMs: 100 }),
    ];
    const outcomes = await Promise.all(counters.map(async ({ printed }) => (await printed(/^(open|refused)/))[1]));
    expect(outcomes).toContain('refused');
    const counts = await Promise.all(counters.map(({ stop }) => stop()));
    const { kv } = await openStore(dir);
    expect([kv.get('old') ?? 0, kv.get('new') ?? 0]).toEqual(counts);
  }
});
