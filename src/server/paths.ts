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

export function isUnder(path: string, prefix: string): boolean {
  return path === prefix || path.startsWith(`${prefix}/`);
}
