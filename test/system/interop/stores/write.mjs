// Has a real store write its files: node write.mjs <package> <folder> [killed]
import fs from 'node:fs';
import path from 'node:path';

const [name, dataDir, ending] = process.argv.slice(2);
const ID = '713847887657123849';
// enmap 6 reads ./package.json as it loads, and quick.db 7 opens ./json.sqlite.
process.chdir(name.startsWith('enmap') ? import.meta.dirname : dataDir);
const { default: store } = await import(name);

if (name.startsWith('enmap')) {
  const users = new store({ name: 'users', dataDir });
  users.set(ID, {
    at: new Date(5),
    big: 2n ** 70n,
    numbers: [1e20, -Infinity, 0.5],
    text: '</script>\u2028é "new Date(1)"',
    roles: new Set(['a', new Date(6)]),
    items: new Map([['sword', { n: 1 }]]),
    levels: new Map([[1, 'one']]),
    pattern: /a"b/gi,
    gone: undefined,
    none: null,
    tagLike: { $date: 'x', t: 1 },
  });
  users.set('007', { t: 1, v: 'like a wrapper' });
  users.set('deleted', {});
  users.delete('deleted');
  const settings = new store({ name: 'settings', dataDir });
  settings.set('prefix', '!');
  settings.set(settings.autonum, { on: true });
  new store({ name: 'empty', dataDir });
  fs.writeFileSync(path.join(dataDir, 'users.export'), users.export());
  if (ending === 'function') users.set('code', { run: () => process.exit(9) });
} else {
  const db = name === 'quick.db' ? new store.QuickDB() : store;
  const table = async (table) => (name === 'quick.db' ? db.tableAsync(table) : new store.table(table));
  await db.set(`user_${ID}`, { xp: 1e20 });
  await db.set(`user_${ID}.name`, 'Ann');
  await db.set('channel', ID);
  await db.set('digits', '12');
  await db.set('on', true);
  await db.add('count', 2);
  await db.push('list', 'a');
  await (await table('guilds')).set(ID, { prefix: '!' });
  await (await table('money')).set(ID, 5);
}
if (ending === 'killed') process.kill(process.pid, 'SIGKILL');
