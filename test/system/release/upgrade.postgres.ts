import path from 'node:path';
import { connectStore, newDatabase } from '../../harness/postgres/stores';
import { start } from '../../harness/support/processes';
import { RELEASES, releasedBuild } from './build';
import { migrations, writeOn } from './carry-on';
import { contentOf, KEYS } from './write-store';

const SCRIPT = `const [build, tools, url, job, step] = process.argv.slice(1);
  const { KEYS, MIGRATIONS, contentOf, writeRound } = require(tools);
  const { key, compacted } = JSON.parse(job);
  const migrations = MIGRATIONS.map((name) => ({ name, up: (db) => db.kv.increment('migrated') }));
  require(build + '/dist/postgres').connect(url, { ...KEYS[key], migrations, compaction: false }).then(async (db) => {
    if (step === 'write') {
      writeRound([db, db], 'first');
      if (compacted) await db.compact();
      writeRound([db, db], 'second');
    }
    console.log(JSON.stringify(contentOf(db)));
    await db.close();
  });`;

/** What the release reads, after writing if `step` says so. */
async function runRelease(release, url, job, step) {
  const args = [releasedBuild(release), path.join(__dirname, 'write-store.js'), url, JSON.stringify(job), step];
  const ended = await start(process.execPath, ['-e', SCRIPT, ...args]).ended;
  expect(ended).toMatchObject({ code: 0 });
  return JSON.parse(ended.stdout);
}

describe.each(RELEASES.filter(({ hasPostgres }) => hasPostgres))(
  'the tables that release $version wrote',
  (release) => {
    beforeAll(() => {
      releasedBuild(release);
    }, 180_000);

    test.each([
      { key: 'none', compacted: false },
      { key: 'none', compacted: true },
      { key: 'passphrase', compacted: true },
      { key: 'raw', compacted: false },
    ])('open whole, carry on, and still open in that release: key $key, compacted $compacted', async (job) => {
      const url = await newDatabase();
      const content = await runRelease(release, url, job, 'write');
      const db = await connectStore(url, { ...KEYS[job.key], migrations });
      expect(contentOf(db)).toEqual(content);
      writeOn(db);
      expect(await runRelease(release, url, job, 'read')).toEqual(contentOf(db));
      await db.compact();
      expect(await runRelease(release, url, job, 'read')).toEqual(contentOf(db));
      expect(contentOf(await connectStore(url, KEYS[job.key]))).toEqual(contentOf(db));
    });
  },
);
