import { on, once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { WebSocket } from 'ws';
import { openMemory } from '../../../src';
import { createHandler } from '../../../src/server';
import { tempDir, track } from '../../harness/support/stores';
import { serve } from '../../harness/support/serving';

async function start(options = {}) {
  const db = track(openMemory());
  const [posts, comments] = [db.collection('posts'), db.collection('comments')];
  posts.insertMany([
    { _id: 1, title: 'Green', views: 30, meta: { a: 1 } },
    { _id: 2, title: 'Black', views: 10 },
    { _id: 3, title: 'Grey', views: 20 },
  ]);
  comments.insertMany([
    { _id: 1, postId: 1 },
    { _id: 2, postId: 99 },
  ]);
  db.kv.set('profile', { name: 'shop' });
  const { url, handler } = await serve(db, { dialect: 'json-server', ...options });
  const call = async (method, route, body = undefined, headers = {}) => {
    const text = typeof body === 'object' ? JSON.stringify(body) : body;
    const response = await fetch(url + route, { method, headers, body: text });
    const json = response.headers.get('content-type')?.includes('json') ? await response.json() : await response.text();
    return { status: response.status, headers: Object.fromEntries(response.headers), json };
  };
  const get = (route, headers = {}) => call('GET', route, undefined, headers);
  const ids = async (route) => (await get(route)).json.map(({ id }) => id);
  return { db, posts, comments, url, handler, call, get, ids };
}

test('lists are filtered, sorted and sliced', async () => {
  const { ids, get, url } = await start();
  expect(await ids('/posts?id=3&id=1&unknown=1')).toEqual([1, 3]);
  expect(await ids('/posts?title_like=^gr&views_lte=25')).toEqual([3]);
  expect(await ids('/posts?q=LAC')).toEqual([2]);
  expect(await ids('/posts?_sort=views&_order=DESC&_start=1&_end=3')).toEqual([3, 2]);
  const link = (page, relation) => `<${url}/posts?_page=${page}&_limit=2>; rel="${relation}"`;
  expect(await get('/posts?_page=2&_limit=2')).toMatchObject({
    json: [{ id: 3 }],
    headers: { 'x-total-count': '3', link: [link(1, 'first'), link(1, 'prev'), link(2, 'last')].join(', ') },
  });
});

test('relations are followed both ways, and a parent without children has none', async () => {
  const { ids, get } = await start();
  expect((await get('/posts/1?_embed=comments')).json.comments).toEqual([{ id: 1, postId: 1 }]);
  expect((await get('/comments?_expand=post')).json.map(({ post }) => post?.title)).toEqual(['Green', undefined]);
  expect(await ids('/posts/1/comments')).toEqual([1]);
  expect(await ids('/users/1/comments')).toEqual([]);
});

test('a child is embedded whether it came by a nested route or a form, whatever the type of the id', async () => {
  const { call, get, ids, posts, comments } = await start();
  posts.insertMany([{ _id: '7' }, { _id: 'x', id: 2n ** 60n }]);
  for (const id of [2, '7', 2n ** 60n]) {
    const { json } = await call('POST', `/posts/${id}/comments`, {});
    await call('POST', '/comments', `postId=${id}`, { 'Content-Type': 'application/x-www-form-urlencoded' });
    const children = [json.id, json.id + 1];
    expect((await get(`/posts/${id}?_embed=comments`)).json.comments.map((each) => each.id)).toEqual(children);
    expect(await ids(`/posts/${id}/comments`)).toEqual(children);
    expect(comments.get(json.id).postId).toBe(id);
  }
  expect((await call('POST', '/users/4/comments', {})).json.userId).toBe('4');
});

test('_gt and _lt filter, unless a field has that very name', async () => {
  const { ids, posts } = await start();
  expect(await ids('/posts?views_gt=20')).toEqual([1]);
  expect(await ids('/posts?views_gt=10&views_lt=30')).toEqual([3]);
  expect(await ids('/posts?meta.a_lt=2')).toEqual([1]);
  posts.update(2, { views_gt: 20 });
  expect(await ids('/posts?views_gt=20')).toEqual([2]);
});

test('writes answer with what was stored, and the WebSocket names them', async () => {
  const { call, url } = await start();
  const socket = new WebSocket(`${url.replace('http', 'ws')}/ws`);
  const messages = on(socket, 'message');
  await once(socket, 'open');
  for (const [method, route, body, status, json, announced = route] of [
    ['POST', '/posts/2/comments', { a: 1 }, 201, { id: 3, a: 1, postId: 2 }, '/comments/3'],
    ['PATCH', '/posts/1', { meta: { b: 2 }, views: null }, 200, { id: 1, title: 'Green', views: null, meta: { b: 2 } }],
    ['PUT', '/posts/1', { id: 9, a: 1 }, 200, { id: 1, a: 1 }],
    ['PATCH', '/profile', { a: 1 }, 200, { name: 'shop', a: 1 }],
    ['DELETE', '/posts/1', undefined, 200, {}],
  ]) {
    const answer = await call(method, route, body);
    expect([answer.status, answer.json]).toEqual([status, json]);
    expect(JSON.parse((await messages.next()).value[0])).toMatchObject({ method, path: announced });
  }
});

test('nothing is destroyed that the request did not name', async () => {
  const { call, db, comments, posts } = await start();
  db.kv.set('tags', ['a']);
  const digest = db.digest();
  for (const [status, ...request] of [
    [400, 'PUT', '/posts/1'],
    [400, 'PUT', '/posts/1', '', { 'Content-Type': 'application/x-www-form-urlencoded' }],
    [400, 'PUT', '/profile', []],
    [400, 'PATCH', '/posts/1', '{'],
    [409, 'POST', '/posts', { id: 1 }],
    [409, 'POST', '/tags', { a: 1 }],
    [404, 'POST', '/posts/1/profile', { a: 1 }],
    [412, 'DELETE', '/posts/1', undefined, { 'If-Match': '"stale"' }],
  ])
    expect([request, (await call(...request)).status]).toEqual([request, status]);
  expect(db.digest()).toBe(digest);
  await call('PUT', '/posts/2', { a: 1 }, { 'Content-Type': 'application/x-www-form-urlencoded' });
  expect(posts.get(2)).toEqual({ _id: 2, a: 1 });
  await call('DELETE', '/posts/1');
  expect(comments.count()).toBe(2);
});

test("the store's types and a stored id are found, and survive a round trip", async () => {
  const { call, get, ids, db, posts } = await start();
  posts.insert({ _id: 'x', id: 'p-1', at: new Date(0), big: 2n ** 70n, odd: { toString: 1 } });
  for (const query of [
    'id=p-1',
    'at_lte=1971',
    'at=1970-01-01T00:00:00.000Z',
    `big=${2n ** 70n}`,
    'odd_ne=1&_sort=odd',
  ])
    expect(await ids(`/posts?${query}`)).toEqual(['p-1']);
  const digest = db.digest();
  const { json, headers } = await get('/posts/p-1');
  expect((await call('PUT', '/posts/p-1', json, { 'If-Match': headers.etag })).status).toBe(200);
  expect(db.digest()).toBe(digest);
  await call('POST', '/comments', '{"guild":813847887657123841}');
  expect(db.collection('comments').get(3).guild).toBe(813847887657123841n);
});

test.each(['(a+)+$', '(a|a)*$', '.*.*.*.*.*.*.*.*.*.*.*.*b', '(', 'a'.repeat(257)])(
  'the pattern %s is refused, and the server goes on',
  async (pattern) => {
    const { get, ids, posts } = await start();
    posts.insert({ _id: 4, title: `${'a'.repeat(200)}!` });
    const { status, json } = await get(`/posts?title_like=${encodeURIComponent(pattern)}`);
    expect([status, json.error]).toEqual([400, expect.stringContaining('_like')]);
    expect(await ids('/posts?title_like=^a')).toEqual([4]);
  },
);

test('too many names to sort by or embed are refused', async () => {
  const { get } = await start();
  const names = Array.from({ length: 33 }, (_, i) => `n${i}`);
  for (const query of [`_sort=${names}`, `_embed=${names.join('&_embed=')}`])
    expect((await get(`/posts?${query}`)).status).toBe(400);
});

describe('the guards hold', () => {
  test('credentials, also on the paths that are open for the pages', async () => {
    const { db, get, call } = await start({ auth: { apiKeys: ['key'] } });
    db.collection('swagger').insert({ _id: 'x', secret: 'hidden' });
    db.collection('notes').insert({ _browseId: 'assets', secret: 'hidden' });
    for (const route of ['/db', '/posts', '/posts/1', '/posts/1/comments']) {
      expect((await get(route)).status).toBe(401);
      expect((await get(route, { 'X-API-KEY': 'key' })).status).toBe(200);
    }
    expect((await call('DELETE', '/posts/1')).status).toBe(401);
    for (const route of ['/swagger', '/swagger/', '/swagger/x', '/%73wagger/x', '/_browse/assets/notes'])
      expect(JSON.stringify((await get(route)).json)).not.toContain('"secret"');
  });

  test('origins, hosts and the size of a body', async () => {
    const { get, call, handler } = await start({ cors: ['http://localhost:5173'] });
    expect((await get('/db', { Origin: 'http://localhost:1' })).status).toBe(403);
    const { headers } = await get('/posts?_page=1', { Origin: 'http://localhost:5173' });
    expect(headers['access-control-expose-headers']).toContain('X-Total-Count');
    expect((await handler.fetch(new Request('http://other.test/db'))).status).toBe(403);
    expect((await call('POST', '/posts', { text: 'x'.repeat(2 ** 24) })).status).toBe(413);
  });

  test('read-only mode', async () => {
    const { call } = await start({ readOnly: true });
    for (const request of [
      'POST /posts',
      'POST /posts/1/comments',
      'PUT /profile',
      'PATCH /posts/1',
      'DELETE /posts/1',
    ])
      expect((await call(...request.split(' '), {})).status).toBe(403);
  });
});

test('the other routes stay, and only data routes are simulated', async () => {
  const folder = tempDir();
  fs.writeFileSync(path.join(folder, 'page.txt'), 'static');
  const { get } = await start({ static: folder, simulate: { errorRate: 1 } });
  expect((await get('/page.txt')).json).toBe('static');
  for (const route of ['/_browse', '/swagger']) expect((await get(route)).status).toBe(200);
  expect((await get('/openapi.json')).json.paths).toHaveProperty(['/{name}/{id}/{child}']);
  for (const route of ['/posts', '/graphql?query={posts}']) expect((await get(route)).status).toBe(500);
});

test('jobs, GraphQL and the settings apply', async () => {
  const { call, get, url } = await start({ asyncDelayMs: 0, upsertOnPut: true, transform: (data) => ({ data }) });
  const outcome = async (...request) => {
    const job = (await call(...request)).headers.location.slice(url.length);
    for (;;) {
      const answer = await get(job);
      if (answer.json.state !== 'running') return answer;
    }
  };
  expect((await outcome('PUT', '/async/posts/7', { a: 1 })).json).toEqual({ data: { id: 7, a: 1 } });
  expect((await outcome('DELETE', '/async/posts/8')).status).toBe(404);
  expect((await get('/graphql?query={posts(id:7){a}}')).json).toEqual({ data: { posts: [{ a: 1 }] } });
  expect(await (await start({ apiPrefix: '/v1' })).ids('/v1/posts/1/comments')).toEqual([1]);
});

test('an unknown dialect is refused, and so is a wrapped list', () => {
  const db = track(openMemory());
  expect(() => createHandler(db, { dialect: 'json' })).toThrow(/dialect/);
  expect(() => createHandler(db, { dialect: 'json-server', resultObject: true })).toThrow(/resultObject/);
});
