// Each test does what an error says, and looks at what is left.
import fs from 'node:fs';
import path from 'node:path';
import { compact, open, repair, verify } from '../../../src';
import { dataFiles } from '../../harness/support/probe';
import { openStore, recordingLogger, tempDir } from '../../harness/support/stores';

const edit = (file, change) => fs.writeFileSync(file, change(fs.readFileSync(file, 'latin1')), 'latin1');
const errorOf = (promise) =>
  promise.then(
    () => undefined,
    (error) => error,
  );
const usersIn = async (dir, options = {}) =>
  (await openStore(dir, { readOnly: true, ...options })).collection('users').find();
const ANN = { _id: 'ann', coins: 100 };
const BOB = { _id: 'bob', coins: 7 };

/** Ann is in the snapshot, and Bob in the journal. */
async function filled(options = {}) {
  const dir = tempDir();
  const db = await openStore(dir, { logger: recordingLogger(), ...options });
  db.collection('users').insert(ANN);
  await db.compact();
  db.collection('users').insert(BOB);
  return { db, dir, snapshot: path.join(dir, 'snapshot-2.jsonl'), journal: path.join(dir, 'journal-2.jsonl') };
}

async function closed(options) {
  const store = await filled(options);
  await store.db.close();
  return store;
}

describe('while a process has the store open', () => {
  test.each([false, true])('all advice is not to stop it, and compact mends it (shared: %s)', async (shared) => {
    const { db, dir, snapshot } = await filled({ shared });
    fs.utimesSync(snapshot, 1, 1);
    await db.flush();
    edit(snapshot, (text) => text.replace('"ann"', '!ann"'));
    fs.utimesSync(snapshot, 1, 1);
    const advice = /The store is open in this process \(pid \d+\): do not stop it.*daybookdb compact/;
    expect((await verify(dir)).advice).toMatch(advice);
    expect((await repair(dir, tempDir())).advice).toMatch(advice);
    expect((await errorOf(open(dir, { readOnly: true }))).message).toMatch(advice);
    await compact(dir);
    expect([(await verify(dir)).ok, await usersIn(dir)]).toEqual([true, [ANN, BOB]]);
  });

  test('zeroed bytes that pass for a power cut get the same advice', async () => {
    const { db, dir, journal } = await filled();
    db.kv.set('later', 1);
    edit(journal, (text) => text.replace('"bob"', '\0'.repeat(5)));
    expect((await verify(dir)).warnings).toMatchObject([{ message: expect.stringContaining('do not stop it') }]);
  });
});

test('an opening process does not take itself for one that has the data', async () => {
  const { dir, snapshot } = await closed();
  edit(snapshot, (text) => text.replace('"ann"', '!ann"'));
  for (const options of [{}, { shared: true }])
    expect((await errorOf(open(dir, options))).message).toMatch(/Nothing was changed\. Restore a backup.*repair/);
});

test('damage in kept history is no reason to restore or repair', async () => {
  const { dir } = await closed({ keepHistoryMs: 1e9 });
  edit(path.join(dir, 'journal-1.jsonl'), (text) => text.replace('"ann"', '!ann"'));
  expect((await verify(dir)).advice).toMatch(/^Only kept history is damaged/);
  expect(await usersIn(dir)).toEqual([ANN, BOB]);
});

test.each([
  ['the backup', 0, [ANN, BOB]],
  ['the store', 1, [BOB]],
])('after a backup is copied over a store, the error tells how to keep %s', async (_, choice, users) => {
  const { db, dir } = await filled();
  const backup = tempDir();
  await db.backup(backup);
  db.collection('users').remove('ann');
  await db.close();
  for (const name of dataFiles(backup)) fs.copyFileSync(path.join(backup, name), path.join(dir, name));
  const { advice } = await verify(dir);
  expect(advice).toMatch(/^The files of two stores are mixed/);
  const out = tempDir();
  for (const call of [() => open(dir), () => repair(dir, out)])
    expect(await errorOf(call())).toMatchObject({ code: 'CORRUPT', message: expect.stringContaining(advice) });
  expect(fs.readdirSync(out)).toEqual([]);
  const [, names] = [...advice.matchAll(/delete (.*?jsonl)\.(?: |$)/g)][choice];
  for (const name of names.split(' and ')) fs.rmSync(path.join(dir, name));
  expect(await usersIn(dir)).toEqual(users);
});

describe('a line that was edited by hand', () => {
  async function accepted(dir, options = {}) {
    const out = tempDir();
    const report = await repair(dir, out, { acceptEdits: true, ...options });
    const edits = report.findings.filter(({ message }) => message.startsWith('was edited'));
    return { ...report, edits, users: await usersIn(out, options) };
  }

  test.each([
    ['as it is', (text) => text],
    ['with CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['with a byte order mark', (text) => `\xef\xbb\xbf${text}`],
    ['without the last newline', (text) => text.trimEnd()],
  ])('is asked about, kept and listed, when saved %s', async (_, save) => {
    const { dir, snapshot, journal } = await closed();
    edit(snapshot, (text) => save(text.replace('"coins":100', '"coins": 500')));
    edit(journal, (text) => save(text.replace('"coins":7', '"at": { "$date": "2020-01-02T00:00:00Z" }')));
    const question = /Was this line edited\?.*restore a backup.*To keep an edit, run: .*--accept-edits$/;
    expect((await errorOf(open(dir))).message).toMatch(question);
    expect((await verify(dir)).advice).toMatch(question);
    expect(await repair(dir, tempDir())).toMatchObject({ documents: 0, advice: expect.stringMatching(question) });
    expect(await accepted(dir)).toMatchObject({
      users: [
        { _id: 'ann', coins: 500 },
        { _id: 'bob', at: new Date('2020-01-02') },
      ],
      edits: [
        { file: snapshot, line: 3 },
        { file: journal, line: 2 },
      ],
      lost: [],
    });
  });

  test.each([
    ['broken JSON', '"coins":', '"coins"'],
    ['another encoding', 'coins', 'm\xfcnzen'],
    ['no id', '"_id"', '"id"'],
    ['a date that is none', /"coins":\d+/, '"at":{"$date":"soon"}'],
    ['an infinite number', /"coins":\d+/, '"coins":1e999'],
    ['a document that is repeated', /\{"_id.*?\}/, '$&,$&'],
  ])('is reported as lost if it has %s', async (_, from, to) => {
    const { dir, snapshot, journal } = await closed();
    for (const file of [snapshot, journal]) edit(file, (text) => text.replace(from, to));
    expect((await verify(dir)).advice).toMatch(/^Restore a backup/);
    const lost = [{ kind: 'blocks' }, { kind: 'commits' }];
    expect(await accepted(dir)).toMatchObject({ users: [], edits: [], lost });
  });

  test('says so if an integer is rounded', async () => {
    const { dir, journal } = await closed();
    edit(journal, (text) => text.replace('"coins":7', '"coins":123456789012345678'));
    expect((await accepted(dir)).edits).toMatchObject([{ message: expect.stringContaining('rounded') }]);
  });

  test('is never accepted in an encrypted store', async () => {
    const key = { encryptionKey: new Uint8Array(32) };
    const { dir, journal } = await closed(key);
    const plain = fs.readFileSync((await closed()).journal, 'utf8').split('\n')[1];
    edit(journal, (text) => text.replace(/\n.*/, `\n${plain.replace('"coins":7', '"coins":500')}`));
    expect((await verify(dir, key)).advice).not.toContain('edited');
    expect(await accepted(dir, key)).toMatchObject({ users: [ANN], edits: [], lost: [{ kind: 'commits' }] });
    expect((await errorOf(repair(dir, tempDir(), { acceptEdits: true }))).code).toBe('WRONG_KEY');
  });
});
