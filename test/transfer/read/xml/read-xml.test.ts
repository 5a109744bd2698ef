import { xmlDocument, xmlField } from '../../../../src/notation/xml';
import { readXml } from '../../../../src/transfer/read/xml/read-xml';
import { record, refusal, saved } from '../../../harness/support/import-recording';

const read = (text) => record(readXml, text);

test.each([undefined, ''])('reads back every type that export writes (indent %j)', async (indent) => {
  const document = {
    text: ' a\r\n<&> ',
    'no name': [1.5, NaN, 1e21, null, true, [], {}, ''],
    '\0': '\u0001',
    field: { at: new Date(5), big: 2n ** 70n, bytes: Buffer.from('hi') },
  };
  const collection = `<collection name="a">${xmlDocument(document, indent)}</collection>`;
  const found = await read(`<store>${collection}<collection name="b"/><kv>${xmlField('n', 1)}</kv></store>`);
  expect(found).toMatchObject({ collections: ['a', 'b'], values: [['n', 1]] });
  expect(found.records).toEqual([document]);
});

test('reads repeated elements as records of text', async () => {
  const city = '<city id="123456789012345678"><zip>00501</zip><t>a</t><t><![CDATA[<]]></t><id u="m">1</id></city>';
  const { records, lines } = await read(`<data><cities>\n${city}\n<city id="2"/></cities></data>`);
  expect(records).toEqual([
    { '@id': '123456789012345678', zip: '00501', t: ['a', '<'], id: { u: 'm', '#text': '1' } },
    { id: '2' },
  ]);
  expect(lines).toEqual([2, 3]);
});

test('reads several kinds of element as collections and values', async () => {
  const found = await read('<db><v>1</v><users><u id="1"/></users><post id="2"/><post id="3"/></db>');
  expect(found).toMatchObject({ collections: ['users', 'post'], values: [['v', '1']] });
  expect(found.records).toEqual([{ id: '1' }, { id: '2' }, { id: '3' }]);
});

test('expands no entity and reads no other file', async () => {
  for (const entity of ['"text"', `SYSTEM "file://${saved('other')}"`]) {
    const text = `<!DOCTYPE a [<!ENTITY e ${entity}>]>\n<a><b>&e;</b></a>`;
    await expect(read(text)).rejects.toMatchObject(refusal(2, 'not expanded'));
  }
});

test.each([
  ['a wrong end tag', '<a>\n<b></c></a>', 2, 'close tag'],
  ['a wrong type', '<collection name="a">\n<document><n type="number">x</n></document></collection>', 2, 'number'],
  ['endless nesting', '<a>'.repeat(600), 1, 'deep'],
])('refuses %s with the line', async (_, text, line, words) => {
  await expect(read(text)).rejects.toMatchObject(refusal(line, words));
});
