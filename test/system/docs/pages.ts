import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from '../../harness/support/processes';

const FENCE = /^( *)```(\w*).*\n([^]*?)^\1```$/gm;
const LANGUAGES = { js: 'js', javascript: 'js', ts: 'ts', typescript: 'ts' };

const topics = fs.readdirSync(path.join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));

/** Relative to the checkout. */
export const PAGES = ['README.md', ...topics.map((name) => `docs/${name}`)];

export const read = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8').replaceAll('\r\n', '\n');

/** The `js` and `ts` blocks of a page. `line` is that of the opening fence. */
export function blocksOf(page) {
  const text = read(page);
  return [...text.matchAll(FENCE)]
    .map(({ 2: tag, 3: code, index }) => ({
      language: LANGUAGES[tag],
      code,
      line: text.slice(0, index).split('\n').length,
    }))
    .filter(({ language }) => language)
    .map((block) => ({ ...block, name: `${page}:${block.line}` }));
}

/** The targets of a page's inline links and link definitions, without those that have a scheme. */
export function linksIn(text) {
  const prose = text.replace(FENCE, '').replace(/`[^`]*`/g, 'code');
  return [...prose.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)/gm)]
    .map((match) => match[1] ?? match[2])
    .filter((target) => !/^[a-z]+:/.test(target));
}

/** The anchors that GitHub gives a page's headings. */
export function anchorsIn(text) {
  const seen = new Map();
  return [...text.replace(FENCE, '').matchAll(/^#+ (.+)$/gm)].map(([, heading]) => {
    const slug = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    const earlier = seen.get(slug) ?? 0;
    seen.set(slug, earlier + 1);
    return earlier ? `${slug}-${earlier}` : slug;
  });
}
