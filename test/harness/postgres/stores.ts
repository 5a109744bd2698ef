// A server for each test file that asks for one, and handles and proxies that are closed after each test.
import { startProxy } from './proxy';
import { query, startServer } from './server';

const stores = [];
const proxies = [];
let starting;

afterEach(async () => {
  // A test may have broken its store on purpose, and closing that one fails.
  await Promise.allSettled(stores.splice(0).map((db) => db.close()));
  await Promise.all(proxies.splice(0).map((proxy) => proxy.close()));
  // It may also have stopped the server.
  await (await starting)?.start();
});

afterAll(async () => {
  await (await starting)?.remove();
});

/** This file's server, which starts at the first call. */
export function testServer() {
  starting ??= startServer();
  return starting;
}

/** The URL of an empty database on this file's server. */
export async function newDatabase() {
  return (await testServer()).newDatabase();
}

/** Connects the built package, whose worker thread cannot run from the sources. */
export async function connectStore(url?, options = {}) {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { connect } = require('../../../dist/postgres');
  const db = await connect(url ?? (await newDatabase()), options);
  stores.push(db);
  return db;
}

/** A proxy in front of the server of `url`. Its own `url` reaches the same database. */
export async function proxyTo(url) {
  const proxy = await startProxy(Number(new URL(url).port));
  proxies.push(proxy);
  return { ...proxy, url: proxy.urlFor(url) };
}

/** Lets more than the ten minutes pass for which commits are kept. */
export function ageCommits(url) {
  return query(url, "UPDATE daybookdb_commits SET written_at = written_at - interval '11 minutes'");
}
