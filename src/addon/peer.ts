import { DaybookError } from '../errors';

/** A package that only an add-on needs. */
export interface Peer<T> {
  name: string;
  /** The major version to install. */
  major: number;
  /** A `require` with the name spelt out, so that a bundler sees it. */
  load(): T;
}

/** Returns the modules in order. Throws `MISSING_DEPENDENCY` with one command that installs all that are absent. */
export function loadPeers<T extends unknown[]>(feature: string, ...peers: { [K in keyof T]: Peer<T[K]> }): T {
  const missing: Peer<unknown>[] = [];
  let cause: unknown;
  const modules = peers.map((peer) => {
    try {
      return peer.load();
    } catch (error) {
      if (!peers.some(({ name }) => isAbsent(name, error))) throw error;
      // One peer may fail only because it needs another, which is then reported in its own turn.
      if (isAbsent(peer.name, error)) missing.push(peer);
      cause ??= error;
      return undefined;
    }
  });
  if (cause === undefined) return modules as T;
  const names = missing.map(({ name }) => name).join(' and ');
  const command = `${process.versions.pnp ? 'yarn add' : 'npm install'} ${missing.map(({ name, major }) => `${name}@${major}`).join(' ')}`;
  throw new DaybookError('MISSING_DEPENDENCY', `${feature} needs ${names}. Run: ${command}`, {}, { cause });
}

/** A package that is there but broken fails with the same code, and installing it again is not the advice for that. */
function isAbsent(name: string, error: unknown): boolean {
  const { code, message } = (error ?? {}) as { code?: unknown; message?: unknown };
  // Yarn's Plug'n'Play names the package on a line of its own; Node, Bun and Deno quote it.
  const wanted = (/^Required package: (\S+)/m.exec(String(message)) ?? /'([^']+)'/.exec(String(message)))?.[1];
  return code === 'MODULE_NOT_FOUND' && `${wanted}/`.startsWith(`${name}/`);
}
