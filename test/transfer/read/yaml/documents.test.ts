import * as yaml from 'yaml';
import { parseParts } from '../../../../src/transfer/read/yaml/documents';

const records = Array.from({ length: 1000 }, (_, n) => ({ n }));
const partsWith = (library) => [...parseParts(library, yaml.stringify(records), new yaml.LineCounter())];

/** A version of the library whose parser works as ever, and shows something else as its stack. */
function showing(stackOf) {
  class Parser {
    #real;
    constructor(onNewLine) {
      this.#real = new yaml.Parser(onNewLine);
    }
    parse = (text) => this.#real.parse(text);
    next = (lexeme) => this.#real.next(lexeme);
    end = () => this.#real.end();
    get stack() {
      return stackOf(this.#real.stack);
    }
  }
  return { ...yaml, Parser };
}

test('a long list comes in batches from a parser that fits', () => {
  const parts = partsWith(showing((stack) => stack));
  expect([parts.length > 10, parts.flatMap(({ document }) => document.toJS())]).toEqual([true, records]);
});

test.each([
  ['has no stack', () => undefined],
  ['keeps its items under another name', (stack) => stack.map(({ items, ...rest }) => ({ ...rest, entries: items }))],
  [
    'shows a copy, so that items would come twice',
    (stack) => stack.map((token) => ({ ...token, items: token.items?.slice() })),
  ],
  ['counts its offsets otherwise', (stack) => stack.map((token) => ({ ...token, offset: token.offset + 1 }))],
])('a parser that %s gets the text whole', (_, stackOf) => {
  expect(partsWith(showing(stackOf)).map(({ document }) => document.toJS())).toEqual([records]);
});
