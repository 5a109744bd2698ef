// Runs the modules that its arguments name, one after another, and writes what each threw to failures.json.
// Each gets a folder of its own, which holds a closed store `data` and `items.csv`, and new globals `db` and `members`.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { open } from '../../../dist/index.js';

const MEMBERS = [
  { _id: 'player1', team: 'red', coins: 50, roles: ['admin'] },
  { _id: 'player2', team: 'blue', coins: 120, roles: [] },
  { _id: 'player3', team: 'red', coins: 0, roles: [] },
];

const project = process.cwd();
const template = path.join(project, 'template');
const seed = await open(path.join(template, 'data'));
seed.collection('members').insertMany(MEMBERS);
await seed.close();
fs.cpSync(path.join(template, 'data'), path.join(template, 'db'), { recursive: true });
fs.writeFileSync(path.join(template, 'items.csv'), 'name,price\nsword,30\nshield,20\n');

// Each module adds a listener, which checks at exit that all of its results were reached.
process.setMaxListeners(0);

const failures = {};
for (const file of process.argv.slice(2)) {
  const folder = path.join(project, path.parse(file).name);
  fs.cpSync(template, folder, { recursive: true });
  process.chdir(folder);
  const db = await open('./db');
  Object.assign(globalThis, { db, members: db.collection('members') });
  const listeners = process.listeners('exit');
  try {
    await import(pathToFileURL(path.join(project, file)));
    await db.close();
  } catch (error) {
    failures[file] = String(error);
    // It has failed already, and need not fail the others by the results that it did not reach.
    for (const added of process.listeners('exit')) if (!listeners.includes(added)) process.off('exit', added);
  }
}
fs.writeFileSync(path.join(project, 'failures.json'), JSON.stringify(failures));
