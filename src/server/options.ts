import { realpathSync, statSync } from 'node:fs';
import { sep } from 'node:path';
import {
  BOOLEAN,
  type Expectation,
  expectArgument,
  expectOptions,
  FUNCTION,
  isRecord,
  isText,
  STORE,
} from '../addon/options';
import type { Store } from '../index';
import type { Settings } from './context';
import { FIXED_ROUTES, isUnder } from './paths';
import type { AuthOptions, ServerOptions } from './types';

/** A longer timer would fire at once. */
const MAX_TIMER_MS = 2 ** 31 - 1;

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

const OBJECT: Expectation = ['an object', isRecord];
const PREFIX: Expectation = ['a path such as "/api", with no slash at its end', matches(/^(\/[\w-][\w.-]*)+$/)];
const SECRETS: Expectation = [
  'an object whose values are strings that are not empty',
  (value) => isRecord(value) && Object.values(value).every(isText),
];

const SERVER: Record<keyof ServerOptions, Expectation> = {
  idField: ['a field name without a dot or a leading $', matches(/^(?!\$|__proto__$)[^.]+$/)],
  apiPrefix: PREFIX,
  asyncPrefix: PREFIX,
  asyncDelayMs: [`a number from 0 to ${MAX_TIMER_MS}`, isDelay],
  upsertOnPut: BOOLEAN,
  resultObject: BOOLEAN,
  readOnly: BOOLEAN,
  transform: FUNCTION,
  auth: OBJECT,
  hosts: [
    'a list of host names without ports',
    listOf(matches(/^(\*|[\w.-]+|\[[\da-f:.]+\]|[\da-f]*:[\da-f]*:[\da-f:.]*)$/i)),
  ],
  cors: [
    'a list of origins such as "http://localhost:5173"',
    listOf(matches(/^(\*|[a-z][a-z\d+.-]*:\/\/[^\s/*A-Z]+)$/)),
  ],
  static: ['a folder that exists', (value) => isText(value) && isFolder(value)],
  simulate: OBJECT,
  log: FUNCTION,
  reload: FUNCTION,
  replaceGlobals: BOOLEAN,
};

const AUTH: Record<keyof AuthOptions, Expectation> = {
  users: SECRETS,
  clients: SECRETS,
  basic: BOOLEAN,
  apiKeys: ['a list of strings that are not empty', listOf(isText)],
  tokenTtlMs: [`a number from 1 to ${MAX_TIMER_MS}`, between(1, MAX_TIMER_MS)],
};

const SIMULATE: Record<string, Expectation> = {
  methods: ['a list of HTTP methods', listOf(matches(/^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)$/i))],
  delayMs: [
    '[min, max] in milliseconds',
    (value) => Array.isArray(value) && value.length === 2 && value.every(isDelay) && value[0] <= value[1],
  ],
  errorRate: ['a number from 0 to 1', between(0, 1)],
};

/** Throws `INVALID_ARGUMENT` for the first thing that is wrong. */
export function checkOptions(db: Store, options: ServerOptions): void {
  expectArgument('db', db, STORE);
  expectOptions('createHandler', options, SERVER);
  const { auth, simulate, static: folder } = options;
  if (simulate) expectOptions('simulate', simulate, SIMULATE);
  if (auth) {
    expectOptions('auth', auth, AUTH);
    expectArgument('auth', auth, ['given a user, a client or an API key', () => methodsOf(auth).length > 0]);
    expectArgument('basic', auth, ['used with "users"', () => !auth.basic || hasAny(auth.users)]);
  }
  const { apiPrefix, asyncPrefix } = settingsOf(options);
  expectArgument('apiPrefix', apiPrefix, apartFrom([...FIXED_ROUTES, asyncPrefix]));
  expectArgument('asyncPrefix', asyncPrefix, apartFrom(FIXED_ROUTES));
  if (folder) expectArgument('static', folder, ['a folder that does not hold the store', () => !holds(folder, db)]);
}

export function settingsOf(options: ServerOptions): Settings {
  return {
    idField: options.idField ?? 'id',
    apiPrefix: options.apiPrefix ?? '/api',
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

function apartFrom(routes: string[]): Expectation {
  return [
    `apart from ${routes.join(', ')}`,
    (prefix) => !routes.some((route) => isUnder(route, String(prefix)) || isUnder(String(prefix), route)),
  ];
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Static files are public, and the journal must not be among them. */
function holds(folder: string, db: Store): boolean {
  const { path } = db.stats();
  if (!path || !isFolder(path)) return false;
  const root = realpathSync(folder);
  return (realpathSync(path) + sep).startsWith(root.endsWith(sep) ? root : root + sep);
}
