import { Console } from 'node:console';
import { PassThrough } from 'node:stream';
import { openMemory } from '../../src';
import { startScript } from '../harness/support/processes';
import { recordingLogger } from '../harness/support/stores';

test('a console gets each query with its paths and index, but no value', () => {
  const stream = new PassThrough();
  const users = openMemory({ logger: new Console(stream) }).collection('users');
  users.createIndex('email');
  users.insertMany([{ email: 'secret' }, {}]);
  users.find({ email: 'secret' });
  users.find();
  const text = String(stream.read());
  expect(text).toContain('find in "users" by "email" used the index "email", examined 1 and returned 1');
  expect(text).toContain('find in "users" with no filter used no index');
  expect(text).not.toContain('secret');
});

test("a logger whose methods need `this`, as pino's do, is warned of slow queries", () => {
  class Logger {
    lines = [];
    warn(message) {
      this.lines.push(message);
    }
  }
  const logger = new Logger();
  openMemory({ logger, slowQueryMs: 0 }).collection('a').count({ n: 1 });
  expect(logger.lines).toEqual([expect.stringMatching(/^SLOW_QUERY: Slow query: count in "a" by "n"/)]);
});

test('a query under the threshold is no warning', () => {
  const logger = recordingLogger();
  openMemory({ logger, slowQueryMs: Infinity }).collection('a').find();
  expect(logger.warnings).toEqual([]);
});

test('without a logger, or with one that throws or rejects, the process gets the warning', async () => {
  const { code, stderr } = await startScript(`
    for (const logger of [undefined, { warn() { throw 1; } }, { async warn() { throw 1; } }])
      daybook.openMemory({ logger, slowQueryMs: 0 }).collection('a').find();`).ended;
  expect([code, stderr.match(/DaybookWarning: Slow query/g).length]).toEqual([0, 3]);
});
