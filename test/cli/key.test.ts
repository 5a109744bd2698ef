import fs from 'node:fs';
import path from 'node:path';
import { interpretKey } from '../../src/arguments/key';
import { readKey } from '../../src/cli/key';
import { tempDir, thrownBy } from '../harness/support/stores';

const PHRASE = 'thirty-two characters, café too!';

function keyIn(content) {
  const file = path.join(tempDir(), 'key');
  fs.writeFileSync(file, content);
  const { meaning } = interpretKey(readKey(file, 'UNUSED'));
  if (meaning instanceof Error) throw meaning;
  return meaning;
}

test.each([
  ['no line end', (text) => text],
  ['spaces at the ends', (text) => ` ${text} \t\n`],
  ['a newline', (text) => `${text}\n`],
  ['CRLF and a blank line', (text) => `${text}\r\n\r\n`],
  ['a byte-order mark', (text) => `\ufeff${text}\n`],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}\r\n`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(`\ufeff${text}\r\n`, 'utf16le').swap16()],
])('a key file may have %s', (_, save) => {
  expect(keyIn(save(PHRASE))).toBe(PHRASE);
  expect(keyIn(save(`hex:${'aB'.repeat(32)}`))).toEqual(Buffer.alloc(32, 0xab));
});

test.each(['a'.repeat(32), 'ab'.repeat(32)])('%s is a passphrase, whatever its length', (text) => {
  expect(keyIn(text)).toBe(text);
});

test.each([
  ['is empty', '\ufeff\r\n'],
  ['64 hex digits do not follow', 'hex:abcd'],
  ['more than one line', 'a\nb'],
  ['is not UTF-8', Buffer.from('café', 'latin1')],
  ['is neither', Buffer.alloc(32, 1)],
  ['is too large', 'a'.repeat(20_000)],
])('a new store\'s key file is refused with "%s"', (problem, content) => {
  expect(thrownBy(() => keyIn(content))).toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining(problem),
  });
});
