import { readFile } from 'node:fs/promises';
import { BlockList, isIP, isIPv6 } from 'node:net';
import { hostname, networkInterfaces } from 'node:os';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InvalidArgumentError } from 'commander';
import { checkArgument, is, isText, rule } from '../arguments/checks';
import { isRecord, type PlainFields } from '../document/value';
import { DaybookError } from '../index';
import type { ServerOptions } from '../server/index';
import { decodeText, parseObject } from './input';
import { writeLines } from './output';

export const DEFAULT_PORT = 57602;
export const DEFAULT_HOST = '127.0.0.1';
const MAX_PORT = 65535;

export interface ServeFlags {
  port?: number;
  host?: string;
  config?: string;
  from?: string;
  dialect?: string;
  readOnly?: true;
  write?: true;
  allowUnauthenticated?: true;
}

export interface ServeConfig {
  port: number;
  host: string;
  /** Not checked yet: `createHandler` does that. */
  options: ServerOptions;
}

function isPort(value: unknown): boolean {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= MAX_PORT;
}

export function parsePort(text: string): number {
  if (/^\d+$/.test(text) && isPort(Number(text))) return Number(text);
  throw new InvalidArgumentError(`Expected a port from 0 to ${MAX_PORT}.`);
}

/** The config file's settings, with the flags on top. Throws `INVALID_ARGUMENT` for an open address with no guard. */
export async function readConfig(flags: ServeFlags): Promise<ServeConfig> {
  const file = flags.config === undefined ? {} : await readSettings(flags.config);
  const { port = DEFAULT_PORT, host = DEFAULT_HOST, ...settings } = file;
  const address = { port: flags.port ?? (port as number), host: flags.host ?? (host as string) };
  checkArgument('port', address.port, rule(`a whole number from 0 to ${MAX_PORT}`, isPort));
  // Node takes an empty host to mean every address.
  checkArgument('host', address.host, rule('an address', isText));
  if (settings.readOnly !== undefined) checkArgument('readOnly', settings.readOnly, is.boolean);
  if (!isLoopback(address.host) && !hasCredentials(settings.auth) && !flags.allowUnauthenticated) {
    const problem = `Anyone who can reach ${address.host} could use the store.`;
    throw new DaybookError('INVALID_ARGUMENT', `${problem} Set "auth" in --config, or pass --allow-unauthenticated.`);
  }

  // The process is the server's own, so it may have the faster Request and Response.
  settings.replaceGlobals ??= true;
  if (flags.dialect !== undefined) settings.dialect = flags.dialect;
  if (flags.readOnly) settings.readOnly = true;
  if (typeof settings.log === 'boolean') settings.log = settings.log ? printLogLine : undefined;
  if (typeof settings.static === 'string' && settings.static !== '' && flags.config !== undefined)
    settings.static = resolve(dirname(flags.config), settings.static);
  const { hosts = [] } = settings;
  if (Array.isArray(hosts)) settings.hosts = [...(hosts as unknown[]), ...namesOf(address.host)];
  return { ...address, options: settings };
}

/** An address as a URL spells it. */
export function urlHost(host: string): string {
  return isIPv6(host) ? `[${host}]` : host;
}

function printLogLine(line: string): void {
  writeLines(process.stderr, [line]);
}

async function readSettings(file: string): Promise<PlainFields> {
  const source = `the config file "${file}"`;
  if (!/\.[cm]?js$/i.test(file)) return parseObject(decodeText(await readFile(file), source), source);
  let settings: unknown;
  try {
    settings = ((await import(pathToFileURL(file).href)) as { default?: unknown }).default;
  } catch (cause) {
    throw new DaybookError('INVALID_ARGUMENT', `Cannot load ${source}: ${String(cause)}`, { file }, { cause });
  }
  if (isRecord(settings)) return settings;
  throw new DaybookError('INVALID_ARGUMENT', `Expected an object as the default export of ${source}.`, { file });
}

function isLoopback(host: string): boolean {
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return host === 'localhost' || (isIP(host) !== 0 && loopback.check(host, isIPv6(host) ? 'ipv6' : 'ipv4'));
}

function hasCredentials(auth: unknown): boolean {
  return isRecord(auth) && [auth.users, auth.clients, auth.apiKeys].some((each) => Object.keys(each ?? {}).length > 0);
}

/** What a client may send as `Host` to a server that listens on `host`. */
function namesOf(host: string): string[] {
  if (host !== '0.0.0.0' && host !== '::') return [urlHost(host)];
  const addresses = Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ address }) => address));
  return [host, hostname(), ...addresses].map(urlHost);
}
