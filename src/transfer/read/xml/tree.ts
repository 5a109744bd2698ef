import { loadPeers } from '../../../addon/peer';
import { SAXES } from '../../peers';
import type { Input } from '../reader';
import { unreadable } from '../text/error';

export interface Element {
  name: string;
  attributes: Record<string, string | undefined>;
  children: Element[];
  text: string;
  line: number;
}

/** Far deeper than a document may be, and shallow enough for recursion. */
const MAX_DEPTH = 500;

/** Returns the root element. The parser knows only XML's own entities, so a DOCTYPE can expand or fetch nothing. */
export async function parseXml(input: Input): Promise<Element> {
  const [{ SaxesParser }] = loadPeers('Importing XML', SAXES);
  const parser = new SaxesParser<{ xmlns: false }>({ xmlns: false });
  const top: Element = { name: '', attributes: {}, children: [], text: '', line: 1 };
  const open = [top];
  const addText = (text: string): void => {
    open[open.length - 1].text += text;
  };
  parser.on('error', ({ message }) => {
    const advice = message.includes('undefined entity') ? ' Entities are not expanded: write the text itself.' : '';
    throw unreadable(input.file, parser.line, message.replace(/^\d+:\d+: /, '') + advice);
  });
  parser.on('opentag', ({ name, attributes }) => {
    if (open.length > MAX_DEPTH) throw unreadable(input.file, parser.line, `elements nest over ${MAX_DEPTH} deep.`);
    const element = { name, attributes, children: [], text: '', line: parser.line };
    open[open.length - 1].children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => {
    open.pop();
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  for await (const piece of input.text()) parser.write(piece);
  parser.close();
  return top.children[0];
}
