/** The routes whose place no option changes. */
export const FIXED_ROUTES = [
  '/_browse',
  '/admin/reload',
  '/graphql',
  '/logout',
  '/openapi.json',
  '/swagger',
  '/token',
  '/ws',
];

/** Under a fixed route, where no prefix, static file or route of the application can be. */
export const HEALTH_PATH = '/_browse/health';
export const METRICS_PATH = '/_browse/metrics';

export function isUnder(path: string, prefix: string): boolean {
  return path === prefix || path.startsWith(`${prefix}/`);
}

/** The path of a document or a single object. */
export function resourcePath(apiPrefix: string, segments: readonly (string | number)[]): string {
  // The round trip through UTF-8 mends a lone surrogate, which cannot be put in a URL.
  return [apiPrefix, ...segments.map((part) => encodeURIComponent(Buffer.from(String(part)).toString()))].join('/');
}
