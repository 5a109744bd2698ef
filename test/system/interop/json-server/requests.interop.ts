import fc from 'fast-check';
import pluralize from 'pluralize';
import { singularsOf } from '../../../../src/server/json-server/singulars';
import { startBoth } from './servers';

const HEADERS = 'content-type x-total-count link location cache-control pragma expires x-content-type-options'.split(
  ' ',
);
const words = (text) => text.trim().split(/\s+/);

async function send(url, [method, path, body = undefined, type = 'application/json']) {
  const response = await fetch(url + path, {
    method,
    headers: { 'Content-Type': type },
    body: typeof body === 'object' ? JSON.stringify(body) : body,
  });
  const text = await response.text();
  const headers = HEADERS.map((name) => [name, response.headers.get(name)?.replaceAll(url, '')]);
  const json = text !== '' && response.status < 500 ? JSON.parse(text) : undefined;
  return { request: `${method} ${path}`, status: response.status, headers: Object.fromEntries(headers), json };
}

async function expectSame({ real, ours }, requests) {
  for (const request of requests) expect(await send(ours, request)).toEqual(await send(real, request));
}

const FILTERS = words(`
  id=1 id=1&id=3 id=3&id=4&id=1 id[]=1&id[]=2 id[0]=2&id[1]=5 id=99 id=01 id= views=20 views=7 views=0 views=20.0
  userId=2 title= title=Caf%C3%A9 title=green+tea title=a%2Bb,+c ok=true ok=false note=null tags=a tags=a,b tags=
  tags.0=a tags.length=2 author.name=Ann author.age=3 author=x a.b=1 score=-1.5 unknown=1 _=123 _per_page=2
  views_gte=20 views_lte=20 views_gte=8&views_lte=99 views_gte=100&views_gte=20 views_gte=x id_gte=3 day_gte=2024
  title_lte=a ok_gte=1 unknown_gte=1 id_ne=1 id_ne=1&id_ne=2 note_ne=x unknown_ne=1 tags_ne=a
  title_like=tea title_like=^g title_like=tea$&title_like=caf title_like=a.b title_like= tags_like=b views_like=^2
  author.name_like=^[ab] title_like=(green|black)%20 q=tea q=TEA q=ann q=20 q=0 q=true q=false q=title q= q=a&q=zz
`);
const SORTS = words(`
  _sort=id _sort=id&_order=DESC _sort=title _sort=title&_order=desc _sort=views _sort=views,id&_order=asc,desc
  _sort=userId,title&_order=desc _sort=note _sort=note&_order=desc _sort=author.name&_order=desc _sort=ok _sort=tags
  _sort=unknown _sort= _order=desc _sort=score&_order=sideways _sort=day
`);
const SLICES = words(`
  _page=1 _page=2 _page=3 _page=4 _page=1&_limit=2 _limit=2&_page=2 _page=3&_limit=2 _page=1&_limit=100 _page=
  _page=2&_limit=x _page=2&_limit=0 _page=1&_start=3&_end=4 _limit=3 _limit=0 _limit=-1 _limit=x _limit= _start=2
  _start=1&_end=3 _start=1&_limit=2 _end=2 _end=0 _end=-1 _end=x _start=-2&_end=99 _start=3&_end=1
  _start=99&_end=100 _start=1&_end=4&_limit=1
`);
const RELATIONS = words(`
  _embed=comments _embed=comments&_embed=drafts _embed=unknown _embed= _expand=user _expand=category _expand=unknown
  _expand=user&_expand=category&_embed=comments
`);
const PATHS = words(`
  /db /posts /posts/ /posts/1 /posts/1/ /posts/99 /posts/01 /drafts /drafts?_page=1 /drafts?a=1&_limit=1 /profile
  /profile/name /unknown /unknown/1 /posts/1/comments /posts/1/comments?_sort=body&_page=2&_limit=3 /posts/99/comments
  /posts/1/unknown /posts/1/comments/1 /users/2/posts /categories/1/posts /categories?_embed=posts /users/1?_embed=posts
  /people/p%201 /people/p%201/addresses /people?_embed=addresses /addresses/a1?_expand=person /comments?_expand=post
  /posts/1?_delay=5
`);

test('reads get the same answers', async () => {
  const paths = [
    ...PATHS,
    ...[...FILTERS, ...SORTS, ...SLICES, ...RELATIONS].map((query) => `/posts?${query}`),
    ...SLICES.map((query) => `/comments?${query}`),
    ...RELATIONS.map((query) => `/posts/1?${query}`),
  ];
  await expectSame(await startBoth(), [...paths.map((path) => ['GET', path]), ['HEAD', '/posts?_page=1&_limit=2']]);
});

test('so do 500 mixtures of parameters', async () => {
  const parts = [FILTERS, SORTS, SLICES, RELATIONS].map((queries) => fc.constantFrom(...queries));
  const mixtures = fc.sample(fc.tuple(...parts), { seed: 17, numRuns: 500 });
  await expectSame(
    await startBoth(),
    mixtures.map((queries) => ['GET', `/posts?${queries.join('&')}`]),
  );
});

test('writes get the same answers, and leave the same data', async () => {
  const writes = [
    // The real one would remove this post at the first DELETE, as its category does not exist.
    ['PATCH', '/posts/3', { categoryId: 1 }],
    ['POST', '/posts', { title: 'new', nested: { a: [1, null] } }],
    ['POST', '/posts', { id: 40 }],
    ['POST', '/posts', { id: 0, title: 'zero' }],
    ['POST', '/posts', { id: '', title: 'blank' }],
    ['POST', '/posts', { id: null }],
    ['POST', '/posts'],
    ['POST', '/posts', 'title=a+form&tags=a&tags=b', 'application/x-www-form-urlencoded'],
    ['POST', '/drafts', { title: 'first' }],
    ['POST', '/people', { id: 'p2' }],
    ['POST', '/unknown', { a: 1 }],
    ['POST', '/posts/1', { a: 1 }],
    ['PUT', '/posts/2', { title: 'only' }],
    ['PUT', '/posts/2', { id: 77, title: 'same id' }],
    ['PUT', '/posts/99', { a: 1 }],
    ['PUT', '/posts', { a: 1 }],
    ['PATCH', '/posts/1', { author: { age: 3 }, views: null, id: 8 }],
    ['PATCH', '/posts/1', {}],
    ['PATCH', '/posts/99', { a: 1 }],
    ['DELETE', '/comments/25'],
    ['DELETE', '/comments/25'],
    ['POST', '/comments', { postId: 1 }],
    ['DELETE', '/drafts/1'],
    ['DELETE', '/posts'],
    ['PATCH', '/profile', { hours: { to: 18 }, open: null }],
    ['PUT', '/profile', { id: 3, name: 'other' }],
    ['POST', '/profile', { name: 'third' }],
    ['DELETE', '/profile'],
  ];
  await expectSame(
    await startBoth(),
    writes.flatMap((write) => [write, ['GET', '/db']]),
  );
});

test("a nested POST differs in a Location that can be read, and in the type of the parent's id", async () => {
  const servers = await startBoth();
  const request = ['POST', '/posts/2/comments', { body: 'nested' }];
  const expected = await send(servers.real, request);
  expect(expected.json.postId).toBe('2');
  expected.json.postId = 2;
  expected.headers.location = '/comments/26';
  expect(await send(servers.ours, request)).toEqual(expected);
});

test('_embed takes an id as text too, and _gt filters, which the real one does not', async () => {
  const { real, ours } = await startBoth();
  const answers = async (url) => {
    const [user, posts] = await Promise.all(
      ['/users/2?_embed=posts', '/posts?id_gt=3'].map((path) => send(url, ['GET', path])),
    );
    return [user.json.posts, posts.json].map((list) => list.map(({ id }) => id));
  };
  expect(await answers(real)).toEqual([[2], [1, 2, 4, 3, 5]]);
  expect(await answers(ours)).toEqual([
    [2, 3],
    [4, 5],
  ]);
});

test('the likeliest singular is the one that json-server takes', () => {
  const names = words(`
    posts categories people children women addresses statuses boxes classes movies quizzes wishes matches courses
    shelves knives archives heroes photos shoes news series staff sheep houses indices analyses criteria
    blogPosts order_items companies keys responses buses menus taxes objectives purchases leaves
  `);
  expect(names.map((name) => singularsOf(name)[0])).toEqual(names.map((name) => pluralize.singular(name)));
});
