import fs from 'node:fs';
import path from 'node:path';
import { restore, verify } from '../../../src';
import { start } from '../../harness/support/processes';
import { filesIn, openStore, recordingLogger, reopen, tempDir } from '../../harness/support/stores';
import { RELEASES, releasedBuild } from './build';
import { migrations, writeOn } from './carry-on';
import { contentOf, historyOf, KEYS, YEAR_MS } from './write-store';

const BUILD_TIMEOUT_MS = 180_000;
const JOBS = [
  { key: 'none', compacted: false, shared: false, ending: 'closed' },
  { key: 'none', compacted: true, shared: false, ending: 'torn' },
  { key: 'none', compacted: false, shared: false, ending: 'killed' },
  { key: 'none', compacted: true, shared: true, ending: 'killed' },
  { key: 'passphrase', compacted: true, shared: false, ending: 'closed' },
  { key: 'passphrase', compacted: false, shared: false, ending: 'torn' },
  { key: 'raw', compacted: false, shared: true, ending: 'closed' },
  { key: 'raw', compacted: true, shared: true, ending: 'torn' },
  { key: 'raw', compacted: true, shared: false, ending: 'killed' },
];

afterEach(() => jest.restoreAllMocks());

async function writeWith(release, job) {
  const folder = tempDir();
  const args = [path.join(__dirname, 'write-store.js'), releasedBuild(release), folder, JSON.stringify(job)];
  const ended = await start(process.execPath, args).ended;
  expect(ended).toMatchObject({ stderr: '', ...(job.ending === 'killed' ? { signal: 'SIGKILL' } : { code: 0 }) });
  const seen = JSON.parse(fs.readFileSync(path.join(folder, 'seen.json'), 'utf8'));
  return { dir: path.join(folder, 'store'), backup: path.join(folder, 'backup'), ...seen };
}

/** Makes sure that the release left what the job is meant to try. */
function expectFiles(release, dir, { key, compacted, ending }) {
  const files = filesIn(dir);
  expect('snapshot-2.jsonl' in files).toBe(compacted);
  expect(files['journal-1.jsonl'].includes('"more":true')).toBe(key === 'none');
  if (ending === 'killed') {
    const holder = release.version === '0.1.0' ? /^holder.[0-9a-f]{20}$/ : /^[0-9a-f]+\.member$/;
    const lock = fs.readdirSync(path.join(dir, 'daybookdb.lock'), { recursive: true });
    expect(lock).toContainEqual(expect.stringMatching(holder));
  }
}

describe.each(RELEASES)('what release $version wrote', (release) => {
  beforeAll(() => {
    releasedBuild(release);
  }, BUILD_TIMEOUT_MS);

  test.each(JOBS)('opens and carries on: key $key, compacted $compacted, shared $shared, $ending', async (job) => {
    const { dir, content, history, past } = await writeWith(release, job);
    const key = KEYS[job.key];
    const torn = job.ending === 'torn';
    expectFiles(release, dir, job);
    const report = await verify(dir, key);
    expect(report).toMatchObject({ ok: true, problems: [], seq: content.seq });
    expect(report.warnings.length > 0).toBe(torn);

    const options = { ...key, shared: job.shared, migrations, logger: recordingLogger() };
    let db = await openStore(dir, options);
    expect(contentOf(db)).toEqual(content);
    expect(db.recovery !== undefined).toBe(torn);
    expect(history).toHaveLength(content.seq);
    expect(await historyOf(db)).toEqual(history);

    writeOn(db);
    const later = contentOf(db);
    db = await reopen(db, options);
    expect(contentOf(db)).toEqual(later);
    await db.compact();
    db = await reopen(db, options);
    expect(contentOf(db)).toEqual(later);
    // The past outlasts that compaction only if the stored `keepHistoryMs` was read.
    expect(contentOf(await reopen(db, { ...key, at: past.seq }))).toEqual(past);
    expect(await verify(dir, key)).toMatchObject({ ok: true, problems: [], seq: later.seq });
  });

  test.each(Object.keys(KEYS))('as a backup opens, restores and carries on: key %s', async (name) => {
    const { dir, backup, content } = await writeWith(release, { key: name, compacted: true, ending: 'closed' });
    const key = KEYS[name];
    expect(await verify(backup, key)).toMatchObject({ ok: true, problems: [], warnings: [], seq: content.seq });
    expect(await restore(backup, dir, key)).toEqual({ seq: content.seq, replaced: expect.any(String) });
    for (const folder of [backup, dir]) {
      const db = await openStore(folder, { ...key, migrations });
      expect(contentOf(db)).toEqual(content);
      writeOn(db);
    }
  });

  test('keeps the time at which a key expires', async () => {
    const before = Date.now();
    const { dir } = await writeWith(release, { key: 'none', compacted: true, ending: 'closed' });
    const after = Date.now();
    const db = await openStore(dir, { readOnly: true });
    const now = jest.spyOn(Date, 'now').mockReturnValue(before + YEAR_MS - 1);
    expect(db.kv.keys()).toEqual(['migrated', 'first', 'second']);
    now.mockReturnValue(after + YEAR_MS + 1);
    expect(db.kv.keys()).toEqual(['migrated']);
  });
});
