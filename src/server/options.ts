import { realpathSync, statSync } from 'node:fs';
import { sep } from 'node:path';
import { checkAddonOptions, RECORD, STORE } from '../addon/options';
import { checkArgument, is, isText, MAX_TIMER_MS, quietRule, rule, type Rule } from '../arguments/checks';
import { isRecord } from '../document/value';
import { bestEffort } from '../errors';
import type { Store } from '../index';
import type { Settings } from './context';
import { FIXED_ROUTES, isUnder } from './paths';
import type { AuthOptions, ServerOptions } from './types';

const matches =
  (pattern: RegExp) =>
  (value: unknown): boolean =>
    isText(value) && pattern.test(value);
const listOf =
  (accepts: (item: unknown) => boolean) =>
  (value: unknown): boolean =>
    Array.isArray(value) && value.every(accepts);
const between =
  (min: number, max: number) =>
  (value: unknown): boolean =>
    typeof value === 'number' && value >= min && value <= max;
const isDelay = between(0, MAX_TIMER_MS);

const PREFIX = rule('a path such as "/api", with no slash at its end', matches(/^(\/[\w-][\w.-]*)+$/));
const SECRETS = quietRule(
  'an object whose values are strings that are not empty',
  (value) => isRecord(value) && Object.values(value).every(isText),
);

const SERVER: Record<keyof ServerOptions, Rule> = {
  dialect: rule('"fake-json-server" or "json-server"', matches(/^(fake-)?json-server$/)),
  idField: rule('a field name without a dot or a leading $', matches(/^(?!\$|__proto__$)[^.]+$/)),
  apiPrefix: PREFIX,
  asyncPrefix: PREFIX,
  asyncDelayMs: rule(`a number from 0 to ${MAX_TIMER_MS}`, isDelay),
  upsertOnPut: is.boolean,
  resultObject: is.boolean,
  readOnly: is.boolean,
  transform: is.function,
  auth: RECORD,
  hosts: rule(
    'a list of host names without ports',
    listOf(matches(/^(\*|[\w.-]+|\[[\da-f:.]+\]|[\da-f]*:[\da-f]*:[\da-f:.]*)$/i)),
  ),
  cors: rule(
    'a list of origins such as "http://localhost:5173"',
    listOf(matches(/^(\*|[a-z][a-z\d+.-]*:\/\/[^\s/*A-Z]+)$/)),
  ),
  static: rule('a folder that exists', (value) => isText(value) && isFolder(value)),
  simulate: RECORD,
  log: is.function,
  reload: is.function,
  replaceGlobals: is.boolean,
};

const AUTH: Record<keyof AuthOptions, Rule> = {
  users: SECRETS,
  clients: SECRETS,
  basic: is.boolean,
  apiKeys: quietRule('a list of strings that are not empty', listOf(isText)),
  tokenTtlMs: rule(`a number from 1 to ${MAX_TIMER_MS}`, between(1, MAX_TIMER_MS)),
};

const SIMULATE: Record<string, Rule> = {
  methods: rule('a list of HTTP methods', listOf(matches(/^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/i))),
  delayMs: rule(
    '[min, max] in milliseconds',
    (value) => Array.isArray(value) && value.length === 2 && value.every(isDelay) && value[0] <= value[1],
  ),
  errorRate: rule('a number from 0 to 1', between(0, 1)),
};

/** Throws `INVALID_ARGUMENT` for the first thing that is wrong. */
export function checkServerOptions(db: Store, options: ServerOptions): void {
  checkArgument('db', db, STORE);
  checkAddonOptions('createHandler', options, SERVER);
  const { auth, simulate, static: folder } = options;
  if (simulate) checkAddonOptions('simulate', simulate, SIMULATE);
  if (auth) {
    checkAddonOptions('auth', auth, AUTH);
    checkArgument(
      'auth',
      auth,
      quietRule('given a user, a client or an API key', () => methodsOf(auth).length > 0),
    );
    checkArgument(
      'basic',
      auth,
      quietRule('used with "users"', () => !auth.basic || hasAny(auth.users)),
    );
  }
  const { apiPrefix, asyncPrefix, dialect, resultObject } = settingsOf(options);
  if (dialect === 'json-server')
    checkArgument(
      'resultObject',
      resultObject,
      rule('false in the json-server dialect', (wraps) => !wraps),
    );
  if (apiPrefix !== '') checkArgument('apiPrefix', apiPrefix, apartFrom([...FIXED_ROUTES, asyncPrefix]));
  checkArgument('asyncPrefix', asyncPrefix, apartFrom(FIXED_ROUTES));
  if (folder)
    checkArgument(
      'static',
      folder,
      rule('a folder that does not hold the store', () => !holds(folder, db)),
    );
}

export function settingsOf(options: ServerOptions): Settings {
  const { dialect = 'fake-json-server' } = options;
  return {
    dialect,
    idField: options.idField ?? 'id',
    apiPrefix: options.apiPrefix ?? (dialect === 'json-server' ? '' : '/api'),
    asyncPrefix: options.asyncPrefix ?? '/async',
    asyncDelayMs: options.asyncDelayMs ?? 2000,
    upsertOnPut: options.upsertOnPut ?? false,
    resultObject: options.resultObject ?? false,
    readOnly: options.readOnly ?? false,
    transform: options.transform,
    authMethods: methodsOf(options.auth ?? {}),
  };
}

function methodsOf(auth: AuthOptions): Settings['authMethods'] {
  const methods: Settings['authMethods'] = [];
  if (hasAny(auth.users) || hasAny(auth.clients)) methods.push('token');
  if (auth.basic) methods.push('basic');
  if (hasAny(auth.apiKeys)) methods.push('apiKey');
  return methods;
}

function hasAny(entries: object = {}): boolean {
  return Object.keys(entries).length > 0;
}

function apartFrom(routes: string[]): Rule {
  return rule(
    `apart from ${routes.join(', ')}`,
    (prefix) => !routes.some((route) => isUnder(route, String(prefix)) || isUnder(String(prefix), route)),
  );
}

function isFolder(path: string): boolean {
  return bestEffort(() => statSync(path).isDirectory()) ?? false;
}

/** Static files are public, and the journal must not be among them. */
function holds(folder: string, db: Store): boolean {
  const path = db.core.address;
  if (!path || !isFolder(path)) return false;
  const root = realpathSync(folder);
  return (realpathSync(path) + sep).startsWith(root.endsWith(sep) ? root : root + sep);
}
