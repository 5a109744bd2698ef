import type { ServerOptions } from '../types';

const LOOPBACK = /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/;

/** Returns why a request is refused, if it is. */
export type OriginCheck = (host: string, origin: string | null | undefined) => string | undefined;

/** A page elsewhere can reach a local server directly (a foreign `Origin`) or by pointing its own name here (`Host`). */
export function originCheck({ hosts = [], cors = [] }: ServerOptions): OriginCheck {
  const names = new Set(hosts.map((name) => (/^[^[]*:/.test(name) ? `[${name}]` : name).toLowerCase()));
  const origins = new Set(cors);
  return (header, origin) => {
    const host = header.toLowerCase();
    const name = host.replace(/:\d+$/, '');
    if (!LOOPBACK.test(name) && !names.has(name) && !names.has('*')) {
      return 'This Host is not allowed. The "hosts" option lists those that are.';
    }
    if (origin === null || origin === undefined || origins.has(origin) || origins.has('*')) return undefined;
    if (origin === `http://${host}` || origin === `https://${host}`) return undefined;
    return 'This Origin is not allowed. The "cors" option lists those that are.';
  };
}
