import { openMemory } from '../../../src';
import { track } from '../../harness/support/stores';
import { serve } from '../../harness/support/serving';

const start = (options) => serve(track(openMemory()), options);

async function documentFor(options, headers) {
  const { url } = await start(options);
  return (await fetch(`${url}/openapi.json`, { headers })).json();
}

test('every reference resolves, and every path declares its parameters', async () => {
  const document = await documentFor();
  expect(document).toMatchObject({ openapi: '3.0.3', security: [] });
  const references = [...JSON.stringify(document).matchAll(/#\/components\/schemas\/(\w+)/g)].map((match) => match[1]);
  expect(new Set(references)).toEqual(new Set(Object.keys(document.components.schemas)));
  for (const [path, item] of Object.entries(document.paths)) {
    for (const { parameters = [] } of Object.values(item)) {
      const declared = parameters.filter((parameter) => parameter.in === 'path').map(({ name }) => `{${name}}`);
      expect(declared).toEqual(path.match(/\{\w+\}/g) ?? []);
    }
  }
});

test('the document follows the settings', async () => {
  const auth = { users: { ann: 'a long password' }, apiKeys: ['a long key'] };
  const options = {
    apiPrefix: '/v1',
    asyncPrefix: '/later',
    idField: 'key',
    resultObject: true,
    upsertOnPut: true,
    auth,
  };
  const { paths, components, security } = await documentFor(options, { 'x-api-key': 'a long key' });
  expect(Object.keys(paths)).toEqual(expect.arrayContaining(['/v1', '/later/queue/{job}', '/token', '/logout']));
  expect(paths['/v1/{name}/{id}'].put.summary).toMatch(/create/);
  expect(Object.keys(components.schemas.Document.properties)).toEqual(['key']);
  expect(components.schemas.List.properties).toHaveProperty('results');
  expect(security).toEqual([{ token: [] }, { apiKey: [] }]);
});

test('read-only mode lists no writes and no jobs', async () => {
  const { paths } = await documentFor({ readOnly: true });
  expect(Object.keys(paths['/api/{name}/{id}'])).toEqual(['get']);
  expect(Object.keys(paths).filter((path) => path.startsWith('/async'))).toEqual([]);
});

test('Swagger UI loads everything from this server, with its validator off', async () => {
  const { url } = await start();
  const page = await fetch(`${url}/swagger/`);
  expect(page.url).toBe(`${url}/swagger`);
  expect(page.headers.get('content-security-policy')).toContain("script-src 'self';");
  const links = [...(await page.text()).matchAll(/(?:src|href)="([^"]+)"/g)].map(
    (match) => new URL(match[1], page.url),
  );
  expect(links.map(({ origin }) => origin)).toEqual([url, url, url, url]);
  const bodies = [];
  for (const link of links) {
    const response = await fetch(link);
    expect(response.status).toBe(200);
    bodies.push(await response.text());
  }
  expect(bodies.at(-1)).toContain('validatorUrl: null');
  expect((await fetch(`${url}/swagger/package.json`)).status).toBe(404);
});
