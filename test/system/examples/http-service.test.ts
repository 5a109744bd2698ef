import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { ROOT, start } from '../../harness/support/processes';
import { openStore, tempDir } from '../../harness/support/stores';

const headers = { 'content-type': 'application/json' };

async function startService(dir) {
  const script = path.join(ROOT, 'examples/http-service.js');
  const service = start(process.execPath, [script, dir], { env: { ...process.env, PORT: '0' } });
  const [, origin] = await service.printed(/Listening on (\S+)\n/);
  const call = async (method, route, body) => {
    const response = await fetch(origin + route, { method, headers, body: JSON.stringify(body) });
    return { status: response.status, body: await response.json() };
  };
  return { ...service, origin, call };
}

test('the service has every answered write after kill -9, and no refused one', async () => {
  const dir = tempDir();
  const first = await startService(dir);
  const tea = (await first.call('POST', '/notes', { text: 'tea' })).body._id;
  const milk = (await first.call('POST', '/notes', { text: 'milk' })).body._id;
  await first.call('PUT', `/notes/${tea}`, { text: 'green tea', tags: ['home'] });
  await first.call('DELETE', `/notes/${milk}`);
  expect((await first.call('POST', '/notes', { text: 5 })).status).toBe(400);
  expect((await first.call('POST', '/notes', { text: 'x'.repeat(70_000) })).status).toBe(413);
  expect((await first.call('PUT', `/notes/${milk}`, { text: 'milk' })).status).toBe(404);
  first.child.kill('SIGKILL');
  await first.ended;

  const { call } = await startService(dir);
  const note = { _id: tea, text: 'green tea', tags: ['home'] };
  expect((await call('GET', '/notes')).body).toEqual([note]);
  expect((await call('GET', `/notes/${tea}`)).body).toEqual(note);
  expect((await call('GET', '/notes?tag=home')).body).toEqual([note]);
  expect((await call('GET', '/notes?tag=work')).body).toEqual([]);
});

test('the health route turns to 503 once writes are refused', async () => {
  const dir = tempDir();
  const { call } = await startService(dir);
  await call('POST', '/notes', { text: 'tea' });
  expect(await call('GET', '/health')).toEqual({ status: 200, body: { status: 'ok', problems: [] } });
  fs.rmSync(dir, { recursive: true });
  expect((await call('POST', '/notes', { text: 'milk' })).status).toBe(500);
  expect(await call('GET', '/health')).toMatchObject({ status: 503, body: { status: 'failing' } });
});

test.each(['SIGTERM', 'SIGINT'])('on %s the service finishes a request and frees the store', async (signal) => {
  const dir = tempDir();
  const service = await startService(dir);
  const request = http.request(`${service.origin}/notes`, {
    method: 'POST',
    headers: { ...headers, expect: '100-continue' },
  });
  await once(request, 'continue');
  service.child.kill(signal);
  await service.printed(/Stopping/);
  const [response] = await once(request.end('{"text":"late"}'), 'response');
  expect(response.resume().statusCode).toBe(201);
  expect(await service.ended).toMatchObject({ code: 0, stdout: expect.stringContaining('Closed'), stderr: '' });
  expect(fs.readdirSync(dir)).toEqual(['journal-1.jsonl']);
  expect((await openStore(dir)).collection('notes').find()).toMatchObject([{ text: 'late' }]);
});
