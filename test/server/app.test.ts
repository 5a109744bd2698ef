import { once } from 'node:events';
import express from 'express';
import { DaybookError, openMemory } from '../../src';
import { createHandler } from '../../src/server';
import { track } from '../harness/support/stores';
import { start } from '../harness/support/rest-client';

const reloadStatus = async (url) => (await fetch(`${url}/admin/reload`, { method: 'POST' })).status;

test('read-only mode catches up on a reload, but runs no callback', async () => {
  const reload = jest.fn();
  expect(await reloadStatus((await start({ readOnly: true })).url)).toBe(204);
  expect(await reloadStatus((await start({ readOnly: true, reload })).url)).toBe(403);
  expect(reload).not.toHaveBeenCalled();
});

test("a reload that fails is the server's failure, and its cause goes to the log", async () => {
  const lines = [];
  const reload = () => Promise.reject(new DaybookError('NOT_FOUND', 'private.json does not exist.'));
  const { url } = await start({ reload, log: (line) => lines.push(line) });
  const response = await fetch(`${url}/admin/reload`, { method: 'POST' });
  expect([response.status, await response.text()]).toEqual([500, expect.not.stringContaining('private')]);
  expect(lines[0]).toContain('private.json does not exist.');
});

test('a slash at the end leads to the same route', async () => {
  const { url, get } = await start();
  expect((await get('/')).json).toEqual(['users', 'config']);
  expect((await fetch(`${url}/_browse/`)).url).toBe(`${url}/_browse`);
  const answer = await fetch(`${url}/graphql/?query={users(id:1){name}}`, { method: 'POST' });
  expect(await answer.json()).toEqual({ data: { users: [{ name: 'a' }] } });
});

test('the API docs need no credentials, and name nothing that is stored or secret', async () => {
  const { url } = await start({ auth: { apiKeys: ['hidden-key'], clients: { 'hidden-bot': 'hidden-secret' } } });
  for (const path of ['/swagger', '/swagger/', '/swagger/start.js', '/openapi.json']) {
    const response = await fetch(url + path);
    expect([path, response.status]).toEqual([path, 200]);
    expect(await response.text()).not.toMatch(/hidden-|\/users|theme|Zürich/);
  }
  expect((await fetch(`${url}/swagger/..%2fapi`)).status).toBe(401);
});

test('the API docs name the field that a POST answers with', async () => {
  const { url, call } = await start({ idField: 'key' });
  const { paths } = await (await fetch(`${url}/openapi.json`)).json();
  const { schema } = paths['/api/{name}'].post.responses[201].content['application/json'];
  expect((await call('POST', '/users', {})).json).toEqual({ id: 4 });
  expect(Object.keys(schema.properties)).toEqual(['id']);
});

test.each([
  ['/api/users', '{"name":"é"}'],
  ['/graphql', '{"query":"mutation { addUsers(input: { users: { name: \\"é\\" } }) }"}'],
  ['/_browse/api/entry?collection=users', '{"name":"é"}'],
])('%s refuses a body that is not UTF-8', async (path, text) => {
  const { url, users } = await start();
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(url + path, { method: 'POST', headers, body: Buffer.from(text, 'latin1') });
  expect([response.status, await response.text(), users.count()]).toEqual([400, expect.stringContaining('UTF-8'), 3]);
});

test('in Express, a body parser that came first is named as the cause', async () => {
  const handler = createHandler(track(openMemory()));
  const server = express().use(express.json()).use(handler.listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const post = async (type) => {
    const init = { method: 'POST', headers: { 'content-type': type, connection: 'close' }, body: '{}' };
    const response = await fetch(`http://127.0.0.1:${server.address().port}/api/users`, init);
    return [response.status, await response.text()];
  };
  const answers = [await post('application/json'), await post('text/plain')];
  handler.close();
  await once(server.close(), 'close');
  expect(answers).toEqual([
    [500, expect.stringContaining('body parsers')],
    [201, '{"id":0}'],
  ]);
});

test('a job with If-None-Match: * does not overwrite', async () => {
  const { url, users } = await start({ asyncDelayMs: 0, upsertOnPut: true });
  const accepted = await fetch(`${url}/async/users/1`, {
    method: 'PUT',
    headers: { 'if-none-match': '*' },
    body: '{}',
  });
  let status = 200;
  while (status === 200) ({ status } = await fetch(accepted.headers.get('location'), { redirect: 'manual' }));
  expect([status, users.get(1).name]).toEqual([412, 'a']);
});

test('the data browser measures documents as they are stored', async () => {
  const { db, url } = await start();
  db.collection('notes', { hydrate: () => ({ long: 'x'.repeat(100) }) }).insert({ _id: 1 });
  const { collections } = await (await fetch(`${url}/_browse/api/overview`)).json();
  expect(collections[0]).toMatchObject({ name: 'notes', bytes: '{"_id":1}'.length });
});
