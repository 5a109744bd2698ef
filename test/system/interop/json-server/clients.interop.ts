import refineProvider from '@refinedev/simple-rest';
import adminProvider from 'ra-data-json-server';
import { startBoth } from './servers';

/** Makes each call of a provider against both servers. None may fail, and each must give the same. */
async function expectSame(providerFor, calls) {
  const { real, ours } = await startBoth();
  for (const [method, argumentsFor] of calls) {
    const call = async (url) => ({ method, result: await providerFor(url)[method](...argumentsFor(url)) });
    expect(await call(ours)).toEqual(await call(real));
  }
  const methods = Object.keys(providerFor(ours));
  expect(new Set(calls.map(([method]) => method))).toEqual(new Set(methods.filter((name) => name !== 'getApiUrl')));
}

test('ra-data-json-server passes all its calls', async () => {
  const list = { pagination: { page: 2, perPage: 2 }, sort: { field: 'id', order: 'DESC' }, filter: {} };
  const first = { ...list, pagination: { page: 1, perPage: 10 } };
  const calls = [
    ['getList', 'posts', list],
    ['getList', 'posts', { ...first, filter: { q: 'tea', author: { name: 'Ann' } }, meta: { embed: 'comments' } }],
    ['getOne', 'posts', { id: 1, meta: { embed: 'comments' } }],
    ['getMany', 'posts', { ids: [3, 1] }],
    ['getManyReference', 'comments', { ...list, target: 'postId', id: 1 }],
    ['create', 'comments', { data: { body: 'new', postId: 2 } }],
    ['update', 'comments', { id: 26, data: { id: 26, body: 'changed', postId: 2 } }],
    ['updateMany', 'comments', { ids: [1, 2], data: { body: 'both', postId: 1 } }],
    ['delete', 'comments', { id: 4 }],
    ['deleteMany', 'comments', { ids: [5, 7] }],
    ['getManyReference', 'comments', { ...first, target: 'postId', id: 2 }],
  ];
  await expectSame(
    adminProvider,
    calls.map(([method, ...rest]) => [method, () => rest]),
  );
});

test('@refinedev/simple-rest passes all its calls', async () => {
  const sorters = [{ field: 'body', order: 'desc' }];
  const filters = [
    { field: 'body', operator: 'contains', value: 'NOTE 1' },
    { field: 'id', operator: 'gte', value: 2 },
    { field: 'id', operator: 'lte', value: 24 },
    { field: 'postId', operator: 'ne', value: 3 },
  ];
  const calls = [
    ['getList', { pagination: { currentPage: 2, pageSize: 3 }, sorters, filters }],
    ['getList', { pagination: { mode: 'off' }, filters: [{ field: 'postId', operator: 'eq', value: 1 }] }],
    ['getMany', { ids: [3, 1] }],
    ['getOne', { id: 2 }],
    ['create', { variables: { body: 'new', postId: 2 } }],
    ['update', { id: 26, variables: { body: 'changed' } }],
    ['deleteOne', { id: 4 }],
    ['getList', { pagination: { currentPage: 1, pageSize: 50 } }],
  ];
  await expectSame(refineProvider, [
    ...calls.map(([method, options]) => [method, () => [{ resource: 'comments', ...options }]]),
    ['custom', (url) => [{ url: `${url}/comments`, method: 'get', sorters, filters }]],
  ]);
});
