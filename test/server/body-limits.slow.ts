// The server has a heap of 256 MiB, which parsing any of these bodies would fill, or keep busy for seconds.
import { runWithHeap } from '../harness/support/small-heap';

const ROUTES = {
  'fake-json-server': [
    ['POST', '/api/c'],
    ['PUT', '/api/c/1'],
    ['PATCH', '/api/c/1'],
    ['PUT', '/api/k'],
    ['PATCH', '/api/k'],
    ['POST', '/_browse/api/entry?collection=c'],
    ['PUT', '/_browse/api/entry?collection=c&id=1'],
    ['POST', '/graphql'],
  ],
  'json-server': [
    ['POST', '/api/c'],
    ['PUT', '/api/c/1'],
    ['PATCH', '/api/c/1'],
  ],
};

/** Sends `body`, which is source code, to each route, and returns the answers. The store must stay as it was. */
async function answers(dialect, body, type = 'application/json') {
  const { code, stdout, stderr } = await runWithHeap(
    256,
    `const db = daybook.openMemory();
    db.collection('c').insert({ _id: 1 });
    db.kv.set('k', {});
    const { seq } = db;
    const { createHandler } = require(args[0]);
    const server = require('node:http').createServer(createHandler(db, { dialect: args[1], apiPrefix: '/api' }).listener);
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const text = ${body};
    const mutation = '{"query":"mutation ($c: C) { addC(input: { c: $c }) { id } }","variables":{"c":' + text + '}}';
    const answers = [];
    for (const [method, path] of ${JSON.stringify(ROUTES[dialect])}) {
      const body = Buffer.from(path === '/graphql' ? mutation : text);
      const url = 'http://127.0.0.1:' + server.address().port + path;
      const response = await fetch(url, { method, body, headers: { 'Content-Type': args[2] } });
      answers.push({ path, status: response.status, text: (await response.text()).slice(0, 300) });
    }
    console.log(JSON.stringify({ answers, commits: db.seq - seq }));
    process.exit();`,
    [`${__dirname}/../../dist/server`, dialect, type],
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const result = JSON.parse(stdout);
  expect(result.commits).toBe(0);
  return result.answers;
}

const refusedWith = (dialect, status, cause) =>
  ROUTES[dialect].map(([, path]) => ({
    path,
    status: path === '/graphql' ? 400 : status,
    text: expect.stringContaining(cause),
  }));

const FIELDS = `Array.from({ length: 999_000 }, (_, i) => '"k' + i.toString(36) + '":1').join()`;

describe.each(Object.keys(ROUTES))('in the dialect %s', (dialect) => {
  test.each([
    ['a number of four million digits', `'{"a":' + '7'.repeat(4e6) + '}'`, 413, 'more than 10000 digits'],
    ['such a number in a tag', `'{"a":{"$bigint":"' + '7'.repeat(8e6) + '"}}'`, 413, 'more than 10000 digits'],
    ['seven million nested brackets', `'{"a":' + '['.repeat(7e6) + ']'.repeat(7e6) + '}'`, 400, 'nested too deeply'],
    ['five million objects', `'{"a":[' + '{},'.repeat(5e6) + '{}]}'`, 413, 'objects, arrays and fields'],
    ['one object with 999,000 fields', `'{' + ${FIELDS} + '}'`, 413, 'too many fields'],
  ])('every route refuses %s', async (_name, body, status, cause) => {
    expect(await answers(dialect, body)).toEqual(refusedWith(dialect, status, cause));
  });
});

test('a form of eight million fields is refused', async () => {
  expect(await answers('json-server', `'a&'.repeat(8e6)`, 'application/x-www-form-urlencoded')).toEqual(
    refusedWith('json-server', 413, 'objects, arrays and fields'),
  );
});

test('a form of 999,000 fields is refused', async () => {
  const form = `Array.from({ length: 999_000 }, (_, i) => 'k' + i + '=1').join('&')`;
  expect(await answers('json-server', form, 'application/x-www-form-urlencoded')).toEqual(
    refusedWith('json-server', 413, 'too many fields'),
  );
});
