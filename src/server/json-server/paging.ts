import { linkHeader, type Links } from '../rest/paging';

const DEFAULT_PAGE_SIZE = 10;

/** The places from `start` up to `end`, and the headers that tell a client of the rest. */
export interface Page {
  start: number;
  end: number;
  headers: Record<string, string>;
}

/** Reads `_page`, or else `_end`, or else `_limit`. As in json-server, no value is an error. */
export function pageOf(url: URL, total: number): Page {
  const has = (name: string): boolean => Boolean(url.searchParams.get(name));
  const number = (name: string): number => Number.parseInt(url.searchParams.get(name) ?? '', 10);
  const place = (index: number): number => (index < 0 ? Math.max(total + index, 0) : Math.min(index || 0, total));
  const slice = (from: number, to: number): Page => ({
    start: place(from),
    end: Math.max(place(from), place(to)),
    headers: { 'X-Total-Count': String(total) },
  });
  if (has('_page')) {
    const [current, size] = [Math.max(number('_page') || 1, 1), number('_limit') || DEFAULT_PAGE_SIZE];
    const page = slice((current - 1) * size, current * size);
    const isPart = page.end > page.start && page.end - page.start < total;
    page.headers.Link = isPart ? linkHeader(linksAround(url, current, Math.ceil(total / size))) : '';
    return page;
  }
  const start = number('_start') || 0;
  if (has('_end')) return slice(start, number('_end'));
  return has('_limit') ? slice(start, start + number('_limit')) : { start: 0, end: total, headers: {} };
}

function linksAround(url: URL, current: number, last: number): Links {
  const link = (page: number): string => url.href.replace(/(?<=[?&]_page=)[^&]*/, String(page));
  return {
    First: link(1),
    ...(current > 1 && { Prev: link(current - 1) }),
    ...(current < last && { Next: link(current + 1) }),
    Last: link(last),
  };
}
