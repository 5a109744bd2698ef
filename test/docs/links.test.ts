import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from '../support/processes';
import { anchorsIn, linksIn, PAGES, read } from './pages';

function resolves(page, link) {
  const [file, anchor] = link.split('#').map(decodeURIComponent);
  const target = file ? path.join(path.dirname(page), file) : page;
  return fs.existsSync(path.join(ROOT, target)) && (anchor === undefined || anchorsIn(read(target)).includes(anchor));
}

test.each(PAGES)('every relative link and anchor in %s resolves', (page) => {
  expect(linksIn(read(page)).filter((link) => !resolves(page, link))).toEqual([]);
});

test('the README links to every page', () => {
  expect(linksIn(read('README.md'))).toEqual(expect.arrayContaining(PAGES.slice(1)));
});

test('a link to a missing file or heading is noticed', () => {
  const links = linksIn('[`a`](api.md#errors), [b](api.md#absent), [c](absent.md), [d](#absent) and `[e](code)`');
  expect(links.map((link) => resolves('docs/api.md', link))).toEqual([true, false, false, false]);
});
