import { readYaml } from '../../../../src/transfer/read/yaml/read-yaml';
import { record, refusal } from '../../../harness/support/import-recording';

const read = (text) => record(readYaml, text);

test('keeps every digit, and dates and "no" as text', async () => {
  const { trees } = await read('%YAML 1.1\n---\n- [00501, 123456789012345678, 2024-01-31, no, .5, 1e+21, {007: x}]');
  expect(trees).toEqual([[['00501', 123456789012345678n, '2024-01-31', 'no', 0.5, 1e21, { '007': 'x' }]]]);
});

test('reads several documents as records', async () => {
  expect(await read('a: 1\n---\na: 2\n---\n')).toMatchObject({ records: [{ a: 1 }, { a: 2 }], lines: [1, 3] });
});

test('merges an anchor that is used many times', async () => {
  const { records, lines } = await read(`- &base {a: 1, b: 1}\n${'- {b: 2, <<: *base}\n'.repeat(150)}`);
  expect([records[150], lines[150]]).toEqual([{ a: 1, b: 2 }, 151]);
});

const levels = Array.from({ length: 12 }, (_, n) => `&a${n + 1} [${Array(9).fill(`*a${n}`).join(', ')}]`);

test.each([
  ['aliases that blow up', `[&a0 x, ${levels.join(', ')}]`, 1, 'expand'],
  ['an alias inside its anchor', 'a: &a\n  b: *a', 2, 'anchor'],
  ['a repeated key', 'a: 1\nb: 2\na: 3', 3, 'twice'],
  ['a tab as indent', '- a: 1\n\tb: 2', 2, 'not tabs'],
  ['bad syntax early in a long list', `- a: 1\n- b: c: d\n${'- a: 1\n'.repeat(200)}`, 2, 'line 2'],
  ['bad syntax', 'a: 1\nb: c: d', 2, 'line 2'],
])('refuses %s with the line', async (_, text, line, words) => {
  await expect(read(text)).rejects.toMatchObject(refusal(line, words));
});

test('keeps the text under an unknown tag, and says so', async () => {
  const found = await read('a: !include other.yaml');
  expect(found).toMatchObject({ trees: [{ a: 'other.yaml' }], notes: [expect.stringContaining('!include')] });
});

describe('a long list', () => {
  const numbers = Array.from({ length: 200 }, (_, n) => n);
  const items = numbers.map((n) => `- n: ${n}\n  text: |\n    - ${n}\n  # note\n\n`).join('');
  const records = numbers.map((n) => ({ n, text: `- ${n}\n` }));

  test('keeps its order and lines', async () => {
    expect(await read(items)).toMatchObject({ records, lines: numbers.map((n) => n * 5 + 1) });
  });

  test('stays in its place under a key, in another list and in one of several documents', async () => {
    const nested = `-\n${items.replace(/^(?=.)/gm, '  ')}`;
    const tree = { a: records, b: [records, 1] };
    expect((await read(`a:\n${items}b:\n${nested}- 1\n---\nc:\n${items}`)).records).toEqual([tree, { c: records }]);
  });

  test('may use an anchor from before it', async () => {
    const { trees } = await read(`a:\n${items}b: &b 1\nc:\n${'- *b\n'.repeat(200)}`);
    expect(trees).toEqual([{ a: records, b: 1, c: numbers.map(() => 1) }]);
  });
});
