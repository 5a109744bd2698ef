// Runs on a Node without zlib.crc32, beside a store in ./data that a newer Node made.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { compact, open, openMemory, openSync, rekey, repair, restore, verify } = require('daybookdb');

const TOO_OLD = { code: 'MISSING_DEPENDENCY', message: /needs Node\.js 22\.2 .* 20\.15 .* This is v22\.1\./ };
const listing = () => [fs.readdirSync('.'), fs.readdirSync('data')];

async function main() {
  const before = listing();
  const memory = openMemory();
  assert.equal(memory.kv.increment('works'), 1);

  assert.throws(() => openSync('data'), TOO_OLD);
  for (const call of [
    () => open('new'),
    () => open('data', { readOnly: true }),
    () => compact('data'),
    () => verify('data'),
    () => repair('data', 'new'),
    () => restore('data', 'new'),
    () => rekey('data', { to: 'a passphrase' }),
    () => memory.backup('new'),
  ]) {
    await assert.rejects(call, TOO_OLD, String(call));
  }
  assert.deepEqual(listing(), before);
}

main();
