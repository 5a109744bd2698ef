// Keys, rekey, restore and backup, with the real command beside an application.
import fs from 'node:fs';
import path from 'node:path';
import { open, restore, verify } from '../../src';
import { runCli, start, startScript, BIN } from '../harness/support/processes';
import { filesIn, openStore, tempDir } from '../harness/support/stores';

const HEX = `hex:${'ab'.repeat(32)}`;
const KEY = Buffer.alloc(32, 0xab);
const cli = (args, env) => runCli(args, { env: { ...process.env, ...env } });

async function storeWith(options, dir = tempDir()) {
  await using db = await open(dir, options);
  db.kv.set('n', 'secret');
  return dir;
}

test.each([
  ['hex', `${HEX}\n`, 'utf8'],
  ['a byte-order mark and CRLF', '\ufeffwords\r\n', 'utf8'],
  ['UTF-16', Buffer.from('\ufeffwords\r\n', 'utf16le'), 'utf8'],
  ['32 bytes read as a Buffer', `${'w'.repeat(31)}\n`, undefined],
])('one key file serves both sides: %s', async (_, content, encoding) => {
  const file = path.join(tempDir(), 'key');
  fs.writeFileSync(file, content);
  const encryptionKey = fs.readFileSync(file, encoding);
  const [own, rekeyed] = [await storeWith({ encryptionKey }), await storeWith({})];
  expect((await cli(['verify', own, '--key-file', file])).stdout).toMatch(/^Sound/);
  await cli(['rekey', rekeyed, '--new-key-file', file]);
  expect((await openStore(rekeyed, { encryptionKey })).kv.get('n')).toBe('secret');
});

test('a malformed key opens the store that has it, and is given to no other', async () => {
  const [own, plain] = [await storeWith({ encryptionKey: 'hex:abc' }), await storeWith({})];
  expect((await cli(['verify', own], { DAYBOOKDB_KEY: 'hex:abc' })).code).toBe(0);
  expect((await cli(['rekey', plain], { DAYBOOKDB_NEW_KEY: 'hex:abc' })).stderr).toMatch(/64 hex digits/);
});

/** Runs `rekey`, and sends it a signal just after it has made the first call of `fs` that names `pattern`. */
function rekeyUntil(call, pattern, signal, args, env) {
  const hook = path.join(tempDir(), 'hook.js');
  const source = `const fs = require('fs'), real = fs.${call};
    fs.${call} = (...args) => {
      const result = real(...args);
      if (${pattern}.test(args.join())) process.kill(process.pid, '${signal}');
      return result;
    };`;
  fs.writeFileSync(hook, source);
  return start(process.execPath, ['-r', hook, BIN, 'rekey', ...args], { env: { ...process.env, ...env } }).ended;
}

test('Ctrl-C leaves no plain text, and verify names what a kill leaves', async () => {
  const dir = await storeWith({ encryptionKey: KEY });
  const before = fs.readdirSync(dir);
  const stop = (signal) => rekeyUntil('openSync', /tmp.journal/, signal, [dir, '--remove-key'], { DAYBOOKDB_KEY: HEX });
  expect((await stop('SIGINT')).code).toBe(130);
  expect(fs.readdirSync(dir)).toEqual(before);
  await rekeyUntil('writeSync', /secret/, 'SIGKILL', [dir, '--remove-key'], { DAYBOOKDB_KEY: HEX });
  expect((await verify(dir, { encryptionKey: KEY })).warnings[0].message).toMatch(/holds plain text/);
  await (await open(dir, { encryptionKey: KEY })).close();
  expect(fs.readdirSync(dir)).toEqual(before);
});

test('repeating a rekey that was killed after its deciding rename finishes it', async () => {
  const [dir, env] = [await storeWith({}), { DAYBOOKDB_NEW_KEY: HEX }];
  await rekeyUntil('renameSync', /incoming/, 'SIGKILL', [dir], env);
  expect((await cli(['verify', dir], { DAYBOOKDB_KEY: HEX })).stdout).toMatch(/journal-1.jsonl holds plain text/);
  expect((await cli(['rekey', dir], env)).code).toBe(0);
  expect(fs.readdirSync(dir)).toEqual(['journal-2.jsonl']);
  expect((await cli(['rekey', dir], env)).stderr).toMatch(/has the new key already/);
});

test('restore says that the key has changed, and its advice works', async () => {
  const other = Buffer.alloc(32, 1);
  const [backup, dir] = [await storeWith({ encryptionKey: KEY }), await storeWith({ encryptionKey: other })];
  const { stdout, stderr } = await cli(['restore', backup, dir], { DAYBOOKDB_KEY: HEX });
  expect(stdout).toMatch(/has the backup's key.*daybookdb rekey/);
  expect(stderr).toMatch(/held data under another key/);
  fs.renameSync(path.join(dir, 'replaced-2'), path.join(tempDir(), 'old'));
  await cli(['rekey', dir], { DAYBOOKDB_KEY: HEX, DAYBOOKDB_NEW_KEY: `hex:${other.toString('hex')}` });
  expect((await openStore(dir, { encryptionKey: other })).kv.get('n')).toBe('secret');
});

(process.getuid?.() === 0 ? test : test.skip)("root restores for the store's user, or names the chown", async () => {
  const root = tempDir();
  fs.chmodSync(root, 0o755);
  const [dir, beside] = [await storeWith({}, path.join(root, 'data')), path.join(root, 'new/data')];
  const body = `process.setgid(65534); process.setuid(65534);
    await daybook.open(args[0]).then((db) => db.close(), (error) => console.log(error.message));`;
  const refusal = async (place) => (await startScript(body, [place]).ended).stdout;
  const message = await refusal(dir);
  expect(message).toMatch(/belongs to user root/);
  expect(message).not.toMatch(/readOnly/);
  await start('sh', ['-c', /sudo (chown.*)/.exec(message)[1]]).ended;
  await restore(dir, beside);
  await restore(beside, dir);
  expect([await refusal(dir), await refusal(beside), fs.statSync(beside).uid]).toEqual(['', '', 65534]);
});

test('a backup of an idle store leaves out what has expired, and writes nothing to it', async () => {
  const dir = tempDir();
  const db = await openStore(dir);
  db.collection('a').createIndex('at', { expireAfterMs: 0 });
  db.transaction(() => {
    db.collection('a').insertMany([
      { at: new Date(Date.now() + 300), v: 'gone' },
      { at: new Date(9e12), v: 'kept' },
    ]);
    db.kv.set('gone', 1, { ttlMs: 300 });
  });
  await db.compact();
  await new Promise((resolve) => setTimeout(resolve, 320));
  const [before, copies] = [filesIn(dir), [tempDir(), tempDir()]];
  await db.backup(copies[0]);
  await cli(['backup', dir, copies[1]]);
  expect([before, ...copies.map(filesIn)].map((files) => JSON.stringify(files).includes('gone'))).toEqual([
    true,
    false,
    false,
  ]);
  for (const copy of copies) expect(await verify(copy)).toMatchObject({ ok: true, documents: 1 });
  expect(filesIn(dir)).toEqual(before);
});
