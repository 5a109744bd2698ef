import { on, once } from 'node:events';
import { WebSocket } from 'ws';
import { start } from '../../harness/support/rest-client';

test('each mutation of a request is announced with its own method', async () => {
  const { url } = await start();
  const socket = new WebSocket(`${url.replace('http', 'ws')}/ws`);
  const messages = on(socket, 'message');
  await once(socket, 'open');
  const body = `mutation {
    a: replaceUsers(input: { id: 1, users: { name: x } })
    b: addUsers(input: { users: { name: y } })
    unchanged: replaceUsers(input: { id: 4, users: { name: y } })
    c: updateUsers(input: { id: 4, patch: { age: 1 } })
    d: updateUsers(input: { id: 1, patch: { age: 1 } })
    e: replaceUsers(input: { id: 1, users: { name: z } })
    f: deleteUsers(input: { id: 2 })
  }`;
  await fetch(`${url}/graphql`, { method: 'POST', headers: { 'content-type': 'application/graphql' }, body });
  const heard = [];
  for await (const [message] of messages) {
    const { method, itemId } = JSON.parse(message);
    heard.push(`${method} ${itemId}`);
    if (method === 'DELETE') break;
  }
  expect(heard).toEqual(['PUT 1', 'POST 4', 'PATCH 4', 'PATCH 1', 'PUT 1', 'DELETE 2']);
});
