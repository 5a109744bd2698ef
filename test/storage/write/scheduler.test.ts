import { LogStatus } from '../../../src/storage/status';
import { failSnapshots, probe, until } from '../../harness/support/probe';
import { recordingLogger, tempDir } from '../../harness/support/stores';

afterEach(() => jest.restoreAllMocks());

test.each([
  ['this handle', (db) => db.compact()],
  ['another member', (_, other) => other.compact()],
])('the status shows failing compactions, with longer pauses between them, until %s has made one', async (_, mend) => {
  const report = jest.spyOn(LogStatus.prototype, 'report');
  const [disk, dir, logger] = [probe(), tempDir(), recordingLogger()];
  const db = disk.open(dir, { shared: true, compaction: { minBytes: 1000 }, logger });
  const other = disk.open(dir, { shared: true, compaction: false });
  failSnapshots(disk);
  for (const failures of [1, 2]) {
    db.kv.set('text', String(failures).repeat(1100));
    await until(() => logger.warnings.length === failures);
    disk.skippedMs += 1000 * failures;
  }
  const [status] = report.mock.contexts;
  expect(status.problems).toMatchObject([
    { code: 'COMPACTION_FAILING', isFailing: false, message: expect.stringContaining('for 2 s') },
  ]);
  delete disk.before.write;
  await mend(db, other);
  db.kv.set('n', 1);
  await until(() => status.problems.length === 0);
});
