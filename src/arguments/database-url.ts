/** Whether a place is a PostgreSQL URL, as text or as an object. It may hold a password, so no message may quote it. */
export function isDatabaseUrl(place: unknown): boolean {
  const text = typeof place === 'string' ? place : (place as { href?: unknown } | null | undefined)?.href;
  return typeof text === 'string' && /^[\s"']*postgres(ql)?:\/\//i.test(text);
}
