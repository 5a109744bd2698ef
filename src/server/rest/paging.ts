import { HTTPException } from '../peers';

const DEFAULT_LIMIT = 512;
const STYLES = [
  ['skip', 'take'],
  ['offset', 'limit'],
  ['page', 'per_page'],
] as const;

export const PAGING_PARAMETERS: readonly string[] = STYLES.flat();

export interface Slice {
  offset: number;
  limit: number;
  /** The names that the client used, which its links use too. */
  style: (typeof STYLES)[number];
}

export type Links = Partial<Record<'Prev' | 'Next' | 'First' | 'Last', string>>;

/** Throws a 400 for a bad number, or for two styles at once. */
export function parseSlice(parameters: URLSearchParams): Slice {
  const used = STYLES.filter((names) => names.some((name) => parameters.has(name)));
  if (used.length > 1) {
    throw new HTTPException(400, { message: 'Use only one of skip and take, offset and limit, or page and per_page.' });
  }
  const style = used.at(0) ?? STYLES[0];
  const least = style[0] === 'page' ? 1 : 0;
  const start = wholeNumber(parameters, style[0], least) ?? least;
  const limit = wholeNumber(parameters, style[1], least) ?? DEFAULT_LIMIT;
  const offset = style[0] === 'page' ? Math.min((start - 1) * limit, Number.MAX_SAFE_INTEGER) : start;
  return { offset, limit, style };
}

/** The addresses of the slices around this one, with the request's other parameters. */
export function linksAround(url: URL, { offset, limit, style }: Slice, total: number): Links {
  if (limit === 0 || total === 0) return {};
  const byPage = style[0] === 'page';
  const link = (start: number, size = limit): string => {
    const parameters = new URLSearchParams(url.searchParams);
    parameters.set(style[0], String(byPage ? start / limit + 1 : start));
    parameters.set(style[1], String(size));
    // Clients split the header at these.
    return `${url.origin}${url.pathname.replace(/[,;]/g, encodeURIComponent)}?${parameters.toString()}`;
  };
  const last = byPage ? Math.floor((total - 1) / limit) * limit : Math.max(total - limit, 0);
  const previous = Math.min(Math.max(offset - limit, 0), last);
  return {
    ...(offset > 0 && { First: link(0), Prev: link(previous, Math.min(limit, offset)) }),
    ...(offset + limit < total && { Next: link(offset + limit), Last: link(last) }),
  };
}

export function linkHeader(links: Links): string {
  return Object.entries(links)
    .map(([relation, url]) => `<${url}>; rel="${relation.toLowerCase()}"`)
    .join(', ');
}

function wholeNumber(parameters: URLSearchParams, name: string, least: number): number | undefined {
  const text = parameters.get(name);
  if (text === null) return undefined;
  if (/^\d+$/.test(text) && Number.isSafeInteger(Number(text)) && Number(text) >= least) return Number(text);
  throw new HTTPException(400, { message: `"${name}" must be a whole number, ${least} or more.` });
}
