// Text as a terminal measures it: in columns, of which a Japanese character or an emoji takes two.
import type { Output } from './context';

const DEFAULT_COLUMNS = 80;
const ELLIPSIS = '...';
const ASCII = /^[ -~]*$/;
const EMOJI = /\p{Emoji_Presentation}|\p{Emoji}\ufe0f/u;
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}\u1160-\u11ff]/u;
// Unicode's East Asian Wide and Fullwidth blocks, for which regular expressions have no property.
const WIDE =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{16fe0}-\u{1b2ff}\u{1f200}-\u{1f2ff}\u{20000}-\u{3fffd}]/u;
// A command to copy, and a quoted name, count as one word each.
const WORD = /\s*(?:(?:npx daybookdb|npm install) .*|"[^"]*"\S*|\S+)/g;

let segmenter: Intl.Segmenter | undefined;

/** `undefined` for a pipe or a file. */
export function terminalWidth(stream: Output): number | undefined {
  return stream.isTTY ? stream.columns || DEFAULT_COLUMNS : undefined;
}

export function widthOf(text: string): number {
  if (ASCII.test(text)) return text.length;
  let width = 0;
  for (const { segment } of graphemes(text)) width += graphemeWidth(segment);
  return width;
}

/** Cuts between whole characters, and marks the cut. */
export function clip(text: string, width: number): string {
  const mark = ELLIPSIS.slice(0, Math.max(width, 0));
  if (ASCII.test(text)) return text.length <= width ? text : text.slice(0, Math.max(width - mark.length, 0)) + mark;
  let used = 0;
  let end = 0;
  for (const { segment, index } of graphemes(text)) {
    used += graphemeWidth(segment);
    if (used > width) return text.slice(0, end) + mark;
    if (used <= width - mark.length) end = index + segment.length;
  }
  return text;
}

/** Breaks at spaces only, so a path that is longer than a line stays whole. `indent` starts each further line. */
export function wrap(text: string, width: number, indent = '  '): string[] {
  const lines = [''];
  for (const word of text.match(WORD) ?? []) {
    const line = lines[lines.length - 1];
    if (line === '' || widthOf(line + word) <= width) lines[lines.length - 1] += word;
    else lines.push(indent + word.trimStart());
  }
  return lines;
}

function graphemes(text: string): Intl.Segments {
  segmenter ??= new Intl.Segmenter();
  return segmenter.segment(text);
}

function graphemeWidth(grapheme: string): number {
  if (EMOJI.test(grapheme)) return 2;
  let width = 0;
  for (const point of grapheme) if (!ZERO_WIDTH.test(point)) width += WIDE.test(point) ? 2 : 1;
  return width;
}
