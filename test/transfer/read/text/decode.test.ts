import { decodeFile } from '../../../../src/transfer/read/text/decode';
import { refusal, saved } from '../../../harness/support/import-recording';

async function decode(bytes, encoding?, note?) {
  let text = '';
  for await (const piece of decodeFile(saved(bytes), encoding, note)) text += piece;
  return text;
}

const TEXT = 'city,sign\nZürich,€ 😀\n';
const latin1 = (text) => Buffer.from(text, 'latin1');

test.each([
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16LE with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16LE without one', Buffer.from(TEXT, 'utf16le')],
  ['UTF-16BE with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
  ['UTF-16BE without one', Buffer.from(TEXT, 'utf16le').swap16()],
])('recognises %s', async (_, bytes) => {
  expect(await decode(bytes)).toBe(TEXT);
});

test.each(['utf8', 'utf16le'])('joins a %s character that is split between pieces', async (encoding) => {
  const text = `a${'😀'.repeat(40_000)}`;
  expect((await decode(Buffer.from(`\ufeff${text}`, encoding))) === text).toBe(true);
});

test('reads Windows-1252 that first shows late in the file, and says so', async () => {
  const notes = [];
  const text = await decode(latin1(`${'a'.repeat(70_000)}\x80 \x93\xe9\x94 \x8e\x9f`), undefined, (it) =>
    notes.push(it),
  );
  expect(text.slice(70_000)).toBe('€ “é” ŽŸ');
  expect(notes).toEqual([expect.stringContaining('Windows-1252')]);
});

test.each([
  ['a bad byte in UTF-8', latin1(`\xc3\xa9${'\n'.repeat(70_000)}\xff`), 70_001],
  ['a cut character', latin1('\xef\xbb\xbfa\n\xe2\x82'), 2],
  ['a byte that Windows-1252 lacks', latin1('a\n\x81'), 2],
  ['another code page', latin1('a\nb\n\xcc\xee\xf1\xea'), 3],
])('refuses %s, naming the line and the flag', async (_, bytes, line) => {
  await expect(decode(bytes)).rejects.toMatchObject(refusal(line, '--encoding'));
});

test('follows a named or declared encoding, and refuses an unknown one', async () => {
  expect(await decode(latin1('\xcc\xee\xf1\xea'), 'windows-1251')).toBe('Моск');
  expect(await decode(latin1('<?xml version="1.0" encoding="ISO-8859-2"?>\xb3'))).toMatch(/ł$/);
  await expect(decode('a', 'nonsense')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});
