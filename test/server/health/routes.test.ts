import fs from 'node:fs';
import path from 'node:path';
import { openMemory } from '../../../src';
import { serve } from '../../harness/support/serving';
import { openStore, recordingLogger, tempDir, track } from '../../harness/support/stores';

const KEY = { 'X-API-KEY': 'key-0123456789abcdef' };
const auth = { apiKeys: Object.values(KEY) };

async function start(db, options = {}) {
  const { url } = await serve(db, options);
  const get = async (route, headers = {}) => {
    const response = await fetch(url + route, { headers });
    return [response.status, await response.text()];
  };
  const probe = async (headers = {}) => {
    const [status, text] = await get('/_browse/health', headers);
    return [status, JSON.parse(text)];
  };
  return { get, probe };
}

test.each(['fake-json-server', 'json-server'])('in the %s dialect, only the status is public', async (dialect) => {
  const db = await openStore();
  db.collection('teas').insertMany([{}, {}]);
  const { get, probe } = await start(db, { dialect, auth, simulate: { errorRate: 1 } });
  expect(await probe()).toEqual([200, { status: 'ok' }]);
  expect(await probe({ 'X-API-KEY': 'wrong' })).toEqual([200, { status: 'ok' }]);
  expect(await probe(KEY)).toMatchObject([200, { status: 'ok', problems: [], seq: 1, counters: { commits: 1 } }]);
  expect((await get('/_browse/metrics'))[0]).toBe(401);
  const [status, text] = await get('/_browse/metrics', KEY);
  expect(status).toBe(200);
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      'daybookdb_status{status="ok"} 1',
      'daybookdb_status{status="failing"} 0',
      'daybookdb_commits_total 1',
      'daybookdb_documents{collection="teas"} 2',
    ]),
  );
});

test('collections and static files keep the names "health" and "metrics"', async () => {
  const db = track(openMemory());
  const folder = tempDir();
  db.collection('health').insert({ _id: 1 });
  fs.writeFileSync(path.join(folder, 'metrics'), 'a file');
  const { get } = await start(db, { dialect: 'json-server', static: folder });
  expect(JSON.parse((await get('/health'))[1])).toEqual([{ id: 1 }]);
  expect(await get('/metrics')).toEqual([200, 'a file']);
});

test('both routes answer when the journal is damaged, and only who signed in learns a path', async () => {
  const dir = tempDir();
  (await openStore(dir, { logger: recordingLogger() })).kv.set('a', 1);
  const db = await openStore(dir, { readOnly: true, logger: recordingLogger() });
  const journal = path.join(dir, 'journal-1.jsonl');
  fs.appendFileSync(journal, `damage\n${fs.readFileSync(journal, 'utf8').split('\n').at(-2)}\n`);
  const open = await start(db);
  const [status, text] = await open.get('/_browse/metrics');
  expect([status, text]).toEqual([200, expect.stringContaining('daybookdb_problem{code="CORRUPT"} 1\n')]);
  expect(text).not.toContain('daybookdb_keys');
  const [probed, health] = await open.probe();
  expect([probed, health.problems]).toEqual([503, [{ code: 'CORRUPT', since: expect.any(String) }]]);

  const guarded = await start(db, { auth });
  expect(await guarded.probe()).toEqual([503, { status: 'failing' }]);
  expect((await guarded.probe(KEY))[1].problems[0].message).toContain('journal-1.jsonl');
});

test('both routes answer when the store is closed', async () => {
  const db = await openStore();
  const { get, probe } = await start(db);
  await db.close();
  expect(await probe()).toMatchObject([503, { problems: [{ code: 'CLOSED' }] }]);
  expect(await get('/_browse/metrics')).toEqual([200, expect.stringContaining('{status="failing"} 1\n')]);
});

test("a collection's name stays inside its label", async () => {
  const db = track(openMemory());
  db.collection('a"} 1\nb\\').insert({});
  const { get } = await start(db);
  expect((await get('/_browse/metrics'))[1]).toContain(String.raw`daybookdb_documents{collection="a\"} 1\nb\\"} 1`);
});

test.each(['fake-json-server', 'json-server'])('the OpenAPI document of %s has both routes', async (dialect) => {
  const { get } = await start(track(openMemory()), { dialect, auth });
  const { paths } = JSON.parse((await get('/openapi.json'))[1]);
  expect(Object.keys(paths['/_browse/health'].get.responses)).toEqual(['200', '503']);
  expect(paths['/_browse/health'].get.security).toEqual([{}, { apiKey: [] }]);
  expect(Object.keys(paths['/_browse/metrics'].get.responses)).toEqual(['200', '401']);
});
