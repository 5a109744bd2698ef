// Checks that the proxy causes the faults that the other tests ask of it.
import { setTimeout as sleep } from 'node:timers/promises';
import { query } from './server';
import { newDatabase, proxyTo, testServer } from './stores';

const INSERT = 'BEGIN; INSERT INTO t VALUES (1); COMMIT';
let url, proxy;

beforeEach(async () => {
  url = await newDatabase();
  proxy = await proxyTo(url);
  await query(url, 'CREATE TABLE t (n int)');
});

async function rowsSoon() {
  await sleep(300);
  return (await query(url, 'SELECT n FROM t')).length;
}

test.each([
  ['is lost', {}, 0],
  ['is cut short', { bytes: 20 }, 0],
  ['arrives, and its reply is lost', { deliver: true }, 1],
  ['arrives late', { releaseAfterMs: 50 }, 1],
])('a message %s', async (_, cut, rows) => {
  await proxy.cutAfter({ match: 'COMMIT', ...cut });
  await expect(query(proxy.url, INSERT)).rejects.toThrow();
  expect(await rowsSoon()).toBe(rows);
});

test('a message is held back until it is released', async () => {
  await proxy.cutAfter({ match: /COMMIT/, hold: true });
  await expect(query(proxy.url, INSERT)).rejects.toThrow();
  expect(await rowsSoon()).toBe(0);
  expect(await proxy.release()).toBe(1);
  expect(await rowsSoon()).toBe(1);
});

test('a silent cut tells the client nothing', async () => {
  await proxy.cutAfter({ match: 'COMMIT', deliver: true, mode: 'silent' });
  const outcome = query(proxy.url, INSERT).catch(() => 'failed');
  expect(await Promise.race([outcome, rowsSoon()])).toBe(1);
  await proxy.cutAll();
  expect(await outcome).toBe('failed');
});

test('a black hole passes nothing until it ends', async () => {
  await proxy.blackHole(true);
  const inserted = query(proxy.url, INSERT);
  expect(await rowsSoon()).toBe(0);
  await proxy.blackHole(false);
  await inserted;
});

test('the server keeps a commit through a crash', async () => {
  const server = await testServer();
  await query(proxy.url, INSERT);
  await server.stop('immediate');
  await expect(query(proxy.url, 'SELECT 1')).rejects.toThrow();
  await server.start();
  expect(await rowsSoon()).toBe(1);
});
