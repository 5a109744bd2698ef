import fs from 'node:fs';
import path from 'node:path';
import jsonServer from 'json-server';
import { importData } from '../../../../src/transfer';
import { serve } from '../../../harness/support/serving';
import { openStore, tempDir } from '../../../harness/support/stores';

const DATA = {
  posts: [
    { id: 1, title: 'Green tea', views: 100, userId: 1, categoryId: 1, tags: ['a', 'b'], author: { name: 'Ann' } },
    { id: 2, title: 'black Tea', views: 20, userId: 2, categoryId: 2, tags: ['a'], author: { name: 'Bo' }, ok: true },
    { id: 4, title: 'Café', views: 20, userId: 1, categoryId: 1, tags: [], note: null, ok: false, day: '2024-03-01' },
    { id: 3, title: 'a+b, c', views: '7', userId: '2', categoryId: 9, note: 'x', day: '2023-12-31', score: -1.5 },
    { id: 5, title: '', views: 0, userId: 1, categoryId: 2, note: 'Y', 'a.b': 1, score: 2 },
  ],
  comments: Array.from({ length: 25 }, (_, i) => ({ id: i + 1, body: `note ${(i * 7) % 25}`, postId: (i % 3) + 1 })),
  users: [
    { id: 1, name: 'Ann' },
    { id: 2, name: 'Bo' },
  ],
  categories: [
    { id: 1, name: 'x' },
    { id: 2, name: 'y' },
  ],
  people: [{ id: 'p 1', name: 'Cy' }],
  addresses: [{ id: 'a1', personId: 'p 1' }],
  drafts: [],
  profile: { name: 'shop', hours: { from: 9, to: 17 } },
};

const running = [];

afterEach(async () => {
  for (const server of running.splice(0)) {
    server.closeAllConnections();
    await new Promise((resolve) => server.close(resolve));
  }
});

/** The URLs of the real json-server and of the dialect, each over its own copy of the same data. */
export async function startBoth() {
  const app = jsonServer.create().use(jsonServer.defaults({ logger: false }), jsonServer.router(structuredClone(DATA)));
  await new Promise((resolve) => running.push(app.listen(0, '127.0.0.1', resolve)));
  const file = path.join(tempDir(), 'db.json');
  fs.writeFileSync(file, JSON.stringify(DATA));
  const db = await openStore();
  await importData(db, file);
  const { url } = await serve(db, { dialect: 'json-server' });
  return { real: `http://127.0.0.1:${running.at(-1).address().port}`, ours: url };
}
