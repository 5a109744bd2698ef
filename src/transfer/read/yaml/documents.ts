import type * as Yaml from 'yaml';
import { bestEffort } from '../../../errors';

// The library's own check for repeated keys takes quadratic time.
const OPTIONS = { schema: 'core', uniqueKeys: false };
const BATCH_SIZE = 64;
const SHORT_TEXT = 4096;
/** The parser may still go back to the item before the one that it is in. */
const OPEN_ITEMS = 2;

export interface YamlPart {
  document: Yaml.Document.Parsed;
  /** Set where the document is only some items of a long list: the offset of that list, whose rest comes later. */
  listAt?: number;
}

/**
 * Yields the documents of a text. The library's tree takes some 100 times the room of the text, so the finished items of
 * a long list are taken out of it, and yielded ahead of their document.
 */
export function parseParts(yaml: typeof Yaml, text: string, lines: Yaml.LineCounter): Iterable<YamlPart> {
  // A short text gains nothing, and a folder may hold thousands.
  return text.length > SHORT_TEXT && allowsBatches(yaml)
    ? parseInBatches(yaml, text, lines)
    : parseWhole(yaml, text, lines);
}

function* parseWhole(yaml: typeof Yaml, text: string, lines: Yaml.LineCounter): Generator<YamlPart> {
  for (const document of new yaml.Composer(OPTIONS).compose(new yaml.Parser(lines.addNewLine).parse(text)))
    yield { document };
}

/** The parser's stack is private, and may change in any version. So batches must first read a sample as the library does. */
function allowsBatches(yaml: typeof Yaml): boolean {
  const item = (n: number): string => `  - n: ${n}\n    text: |\n      - ${n}\n    # note\n\n`;
  const sample = `list:\n${Array.from({ length: 2 * BATCH_SIZE + 2 * OPEN_ITEMS }, (_, n) => item(n)).join('')}`;
  const itemsOf = (parts: Iterable<YamlPart>): string =>
    JSON.stringify(
      [...parts].flatMap(({ document, listAt }) => {
        const list = (listAt === undefined ? document.get('list') : document.contents) as Yaml.YAMLSeq<Yaml.Node>;
        const rest = [document.errors, listAt ?? list.range?.[0]];
        return list.items.map((node) => [node, node.range?.[0], ...rest]);
      }),
    );
  const batched = bestEffort(() => itemsOf(parseInBatches(yaml, sample, new yaml.LineCounter())));
  return batched === itemsOf(parseWhole(yaml, sample, new yaml.LineCounter()));
}

function* parseInBatches(yaml: typeof Yaml, text: string, lines: Yaml.LineCounter): Generator<YamlPart> {
  const parser = new yaml.Parser(lines.addNewLine);
  const composer = new yaml.Composer(OPTIONS);
  let standsAlone = true;
  lines.addNewLine(0);
  for (const lexeme of new yaml.Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) for (const document of composer.next(token)) yield { document };
    // After an anchor, a tag or a directive, what an item means can depend on what came before it.
    standsAlone &&= !/^[&!%]/.test(lexeme);
    const list = standsAlone && lexeme === '-' ? parser.stack.find(isLongList) : undefined;
    if (list === undefined) continue;
    const items = list.items.splice(0, BATCH_SIZE);
    const offset = items[0].start[0]?.offset ?? list.offset;
    const batch: Yaml.CST.Document = { type: 'document', offset, start: [], value: { ...list, offset, items } };
    for (const document of new yaml.Composer(OPTIONS).compose([batch])) yield { document, listAt: list.offset };
  }
  for (const document of composer.compose(parser.end())) yield { document };
}

function isLongList(token: Yaml.CST.Token): token is Yaml.CST.BlockSequence {
  return token.type === 'block-seq' && token.items.length >= BATCH_SIZE + OPEN_ITEMS;
}
