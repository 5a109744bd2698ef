import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { WebSocket, WebSocketServer } from 'ws';
import { openMemory } from '../../src';
import { createHandler } from '../../src/server';
import { track } from '../harness/support/stores';
import { serve } from '../harness/support/serving';

const H2C = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };

async function offerH2c(url, { headers = {}, ...options } = {}, body = undefined) {
  const request = http.request(url, { agent: false, headers: { ...H2C, ...headers }, ...options });
  const [response] = await once(request.end(body), 'response');
  return [response.statusCode, await text(response)];
}

test('a request that offers h2c is answered over HTTP/1.1, whatever its body', async () => {
  const db = track(openMemory());
  const { url } = await serve(db);
  const long = 'é'.repeat(1_000_000);
  const post = (note, headers = {}) => offerH2c(`${url}/api/notes`, { method: 'POST', headers }, `{"note":"${note}"}`);
  expect(await post('short')).toEqual([201, '{"id":0}']);
  expect(await post(long)).toEqual([201, '{"id":1}']);
  expect(await post(long, { 'transfer-encoding': 'chunked' })).toEqual([201, '{"id":2}']);
  const [status, body] = await offerH2c(`${url}/api/notes`);
  expect([status, JSON.parse(body).map(({ note }) => note.length)]).toEqual([200, [5, long.length, long.length]]);
  expect((await offerH2c(`${url}/ws`))[0]).toBe(426);
});

test('a request that offers h2c meets the same guards', async () => {
  const { url } = await serve(track(openMemory()), { auth: { apiKeys: ['key'] } });
  const status = async (headers) => (await offerH2c(`${url}/api`, { headers }))[0];
  expect(await status({})).toBe(401);
  expect(await status({ 'x-api-key': 'key', origin: 'http://other.test' })).toBe(403);
  expect(await status({ 'x-api-key': 'key' })).toBe(200);
});

test('an offer of h2c that is sent before the last answer has come does not stop the server', async () => {
  const { url } = await serve(track(openMemory()), { simulate: { delayMs: [20, 20] } });
  const socket = net.connect(Number(new URL(url).port), '127.0.0.1');
  const head = 'GET /api HTTP/1.1\r\nHost: localhost\r\n';
  socket.end(`${head}\r\n${head}Connection: Upgrade\r\nUpgrade: h2c\r\n\r\n`);
  await once(socket.resume(), 'close');
  expect((await fetch(`${url}/api`)).status).toBe(200);
});

describe('in a service of its own', () => {
  let handler, server, address;

  beforeEach(async () => {
    handler = createHandler(track(openMemory()));
    server = http.createServer((request, response) => response.end(`own ${request.url}`));
    await once(server.on('upgrade', handler.upgrade).listen(0, '127.0.0.1'), 'listening');
    address = `127.0.0.1:${server.address().port}`;
  });
  afterEach(() => {
    handler.close();
    return once(server.close(), 'close');
  });

  test("the service's routes get their requests, under any Host", async () => {
    expect(await offerH2c(`http://${address}/page`, { headers: { host: 'app.test' } })).toEqual([200, 'own /page']);
  });

  test("the service's WebSockets work beside /ws", async () => {
    const chat = new WebSocketServer({ noServer: true });
    server.on('upgrade', (request, socket, head) => {
      if (request.url === '/chat') chat.handleUpgrade(request, socket, head, (client) => client.close(4000));
    });
    expect((await once(new WebSocket(`ws://${address}/chat`, { origin: 'http://app.test' }), 'close'))[0]).toBe(4000);
    const live = new WebSocket(`ws://${address}/ws`);
    await once(live, 'open');
    expect(live.readyState).toBe(WebSocket.OPEN);
  });
});
