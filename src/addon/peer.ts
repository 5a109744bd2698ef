// Loads the optional peers. Their ranges in package.json are open, since npm holds everyone who has such a package to
// them, used or not. So whether a version fits is decided here, at the call that needs it.
import { codeOf, DaybookError, messageOf } from '../errors';

/** A package that only an add-on needs. */
export interface Peer<T> {
  name: string;
  /** The major version to install: one that runs on every Node that daybookdb does. */
  major: number;
  /** A `require` with the name spelt out, so that a bundler sees it, inside a `try` that ends in {@link rethrow}. */
  load(): T;
  /** Whether the module has what is needed of it. */
  fits?(module: T): unknown;
}

/** What loading says of a package that is there, but is made for another Node or has another layout. */
const UNFIT = ['ERR_REQUIRE_ESM', 'ERR_REQUIRE_ASYNC_MODULE', 'ERR_PACKAGE_PATH_NOT_EXPORTED'];

/** esbuild and webpack let a package be absent only if its `require` stands in a `try`, which then needs a `catch`. */
export function rethrow(error: unknown): never {
  throw error;
}

/** Returns the modules in order. Throws `MISSING_DEPENDENCY` with one command for all that are absent or do not fit. */
export function loadPeers<T extends unknown[]>(feature: string, ...peers: { [K in keyof T]: Peer<T[K]> }): T {
  const wanted: Peer<unknown>[] = [];
  const remarks: string[] = [];
  let cause: unknown;
  const unfit = (peer: Peer<unknown>, reason: string): void => {
    wanted.push(peer);
    remarks.push(` The installed ${peer.name} does not fit: ${reason}.`);
  };
  const modules = peers.map((peer) => {
    try {
      const module = peer.load();
      if (peer.fits && !peer.fits(module)) unfit(peer, 'it lacks a part that is needed');
      return module;
    } catch (error) {
      if (UNFIT.includes(codeOf(error) ?? '')) unfit(peer, messageOf(error).split('\n')[0].replace(/\.$/, ''));
      else if (isAbsent(peer.name, error)) wanted.push(peer);
      // One peer may fail only because it needs another, which is then reported in its own turn.
      else if (!peers.some(({ name }) => isAbsent(name, error))) throw error;
      cause ??= error;
      return undefined;
    }
  });
  if (wanted.length === 0 && cause === undefined) return modules as T;
  const names = wanted.map(({ name }) => name).join(' and ');
  const command = `${process.versions.pnp ? 'yarn add' : 'npm install'} ${wanted.map(({ name, major }) => `${name}@${major}`).join(' ')}`;
  throw new DaybookError(
    'MISSING_DEPENDENCY',
    `${feature} needs ${names}.${remarks.join('')} Run: ${command}`,
    {},
    { cause },
  );
}

/** A package that is there but broken fails with the same code, and installing it again is not the advice for that. */
function isAbsent(name: string, error: unknown): boolean {
  const { code, message } = (error ?? {}) as { code?: unknown; message?: unknown };
  // Yarn's Plug'n'Play names the package on a line of its own; Node, Bun and Deno quote it.
  const wanted = (/^Required package: (\S+)/m.exec(String(message)) ?? /'([^']+)'/.exec(String(message)))?.[1];
  return code === 'MODULE_NOT_FOUND' && `${wanted}/`.startsWith(`${name}/`);
}
