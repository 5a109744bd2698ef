// A shared journal loses commits that the member which writes next has not read.
import fs from 'node:fs';
import path from 'node:path';
import { handle } from '../../harness/support/handles';
import { tempDir } from '../../harness/support/stores';

function twoMembers() {
  const dir = tempDir();
  const journal = path.join(dir, 'journal-1.jsonl');
  const [a, b] = [handle(dir), handle(dir)];
  a.notes.insert({ _id: 1 });
  const { size } = fs.statSync(journal);
  b.notes.insertMany([{ _id: 2 }, { _id: 3 }]);
  return { dir, a, b, cut: (extra = 0) => fs.truncateSync(journal, size - extra) };
}

test.each(['has closed', 'still runs'])('a cut at the end of a commit is told when its maker %s', (state) => {
  const { a, b, cut } = twoMembers();
  if (state === 'has closed') b.db[Symbol.dispose]();
  cut();
  a.notes.insert({ _id: 4 });
  a.notes.insert({ _id: 5 });
  expect(a.logger.warnings).toEqual([expect.stringMatching(/had reached commit 2, .* end at commit 1/)]);
  if (state === 'still runs') expect(() => b.db[Symbol.dispose]()).toThrow('db.backup');
});

test('a rewrite that omits the commits of a closed member says so', () => {
  const { a, b, cut } = twoMembers();
  b.db[Symbol.dispose]();
  cut(5);
  a.notes.insert({ _id: 4 });
  expect(a.logger.warnings).toEqual([
    expect.stringMatching(/up to commit 1\. .* they are missing/),
    expect.stringContaining('had reached commit 2'),
  ]);
});

test('the note of a closed member raises no alarm over a whole journal, and goes with the last member', () => {
  const { dir, a, b } = twoMembers();
  b.db[Symbol.dispose]();
  a.notes.insert({ _id: 4 });
  a.db[Symbol.dispose]();
  expect([a.logger.warnings, fs.readdirSync(dir)]).toEqual([[], ['journal-1.jsonl']]);
});

test("a member that waits for another's rewrite stays unhealthy while it reads", () => {
  const { a, b, cut } = twoMembers();
  cut(5);
  expect(() => a.notes.insert({ _id: 4 })).toThrow('Another process has it open too');
  a.notes.ids();
  expect(a.db.health().problems.map(({ code }) => code)).toEqual(['CORRUPT']);
  b.notes.insert({ _id: 5 });
  a.notes.insert({ _id: 4 });
  expect([a.notes.ids(), a.db.health().problems]).toEqual([[1, 2, 3, 5, 4], []]);
});
