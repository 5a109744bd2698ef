import fs from 'node:fs';
import path from 'node:path';
import manifest from '../../../package.json';
import { ROOT } from '../../harness/support/processes';
import { anchorsIn, linksIn, PAGES, read } from './pages';

/** A link must also work in the installed package. */
const PACKED = [...manifest.files, 'README.md', 'LICENSE'];

function resolves(page, link) {
  const [file, anchor] = link.split('#').map(decodeURIComponent);
  const target = path.normalize(file ? path.join(path.dirname(page), file) : page);
  const isPacked = PACKED.includes(target.split(path.sep)[0]);
  return (
    isPacked &&
    fs.existsSync(path.join(ROOT, target)) &&
    (anchor === undefined || anchorsIn(read(target)).includes(anchor))
  );
}

test.each(PAGES)('every relative link and anchor in %s resolves', (page) => {
  expect(linksIn(read(page)).filter((link) => !resolves(page, link))).toEqual([]);
});

test('the README links to the index, and the index to every page', () => {
  const pages = linksIn(read('docs/README.md')).map((link) => `docs/${link}`);
  expect(linksIn(read('README.md'))).toContain('docs/README.md');
  expect([...new Set(['README.md', 'docs/README.md', ...pages])].sort()).toEqual(PAGES.toSorted());
});

test('a link to a missing file or heading is noticed', () => {
  const links = linksIn(
    '[`a`](api.md#errors), [b](api.md#absent), [c](absent.md), [d](#absent), [f](../examples) and `[e](code)`',
  );
  expect(links.map((link) => resolves('docs/api.md', link))).toEqual([true, false, false, false, false]);
});
