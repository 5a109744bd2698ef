// The tables of format 1, as a dump that is never written again. Every later version must open and extend them.
import fs from 'node:fs';
import path from 'node:path';
import { Statements } from '../../src/postgres/worker/sql';
import { query } from '../harness/postgres/server';
import { connectStore, newDatabase } from '../harness/postgres/stores';

const DUMP = fs.readFileSync(path.join(__dirname, '../system/frozen/format-1/tables.sql'), 'utf8');

test.each([
  ['plain', {}],
  ['raw-key', { encryptionKey: Buffer.alloc(32, 1) }],
])('the store %s opens whole, and takes writes', async (name, key) => {
  const url = await newDatabase();
  await query(url, DUMP);
  const db = await connectStore(url, { name, ...key });
  expect([db.seq, db.collection('users').find(), db.kv.entries()]).toEqual([
    3,
    [{ _id: 'ann', joined: new Date(0), xp: 6 }],
    [['theme', 'dark']],
  ]);
  db.kv.set('new', 1);
  await db.compact();
  expect((await connectStore(url, { name, ...key })).digest()).toBe(db.digest());
});

test('the locks and the channel are those that instances of other versions use', () => {
  const { lockTurn, lockSnapshot, listen } = new Statements('default', 1000);
  expect([lockTurn, lockSnapshot, listen].map((sql) => /\w{16,}(?=\)?$)/.exec(sql)[0])).toEqual([
    '1409419980002935611',
    '8922933191943190802',
    'daybookdb_aeea896a80952bb9',
  ]);
});
