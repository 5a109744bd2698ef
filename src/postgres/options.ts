// What `connect` takes. These types import nothing of Node's or of pg's, so that users need neither's types.
import { checkArgument, checkOptions, is, MAX_TIMER_MS, quietRule, rule } from '../arguments/checks';
import { isDatabaseUrl } from '../arguments/database-url';
import { isPlainObject } from '../document/value';
import { bestEffort, DaybookError, quote } from '../errors';
import { PAST_THROUGH_BACKUPS } from '../store/maintenance/history';
import { checkOpenOptions, OPEN_RULES, SHARED_LOCK_TIMEOUT_MS, type OpenOptions } from '../store/options';
import type { WorkerSettings } from './protocol';

/** Settings of `pg.Client` that are plain data. What is left out comes from PGHOST and the other variables, as in pg. */
export interface ConnectionSettings {
  connectionString?: string | undefined;
  host?: string | undefined;
  port?: number | undefined;
  user?: string | undefined;
  password?: string | undefined;
  database?: string | undefined;
  /** `true`, or options of `tls.connect` such as `ca`, `cert`, `key` and `rejectUnauthorized`. */
  ssl?: boolean | object | undefined;
  sslnegotiation?: 'postgres' | 'direct' | undefined;
  enableChannelBinding?: boolean | undefined;
  /** Settings for the session, such as `'-c search_path=bots'`. */
  options?: string | undefined;
  application_name?: string | undefined;
  keepAlive?: boolean | undefined;
  keepAliveInitialDelayMillis?: number | undefined;
}

export interface ConnectOptions extends Pick<
  OpenOptions,
  'create' | 'readOnly' | 'encryptionKey' | 'migrations' | 'compaction' | 'lockTimeoutMs' | 'logger' | 'slowQueryMs'
> {
  /** Which of the database's stores. Default `'default'`. */
  name?: string;
  /** How long the server may be silent or out of reach, and how long a stopped holder keeps the lock. Default 5000. */
  timeoutMs?: number;
  /** How often to look for commits that no notification told of. Default 1000. `false` lets a serverless database sleep. */
  pollMs?: number | false;
}

const MAX_NAME_LENGTH = 200;

const DURATION = rule(
  `a number of milliseconds from 1 to ${MAX_TIMER_MS}`,
  (value) => typeof value === 'number' && value >= 1 && value <= MAX_TIMER_MS,
);

const OWN_RULES = {
  name: rule(
    `text of 1 to ${MAX_NAME_LENGTH} characters, without control characters`,
    (value) => typeof value === 'string' && value.length <= MAX_NAME_LENGTH && /^[^\p{Cc}\p{Surrogate}]+$/u.test(value),
  ),
  timeoutMs: DURATION,
  pollMs: is.either(DURATION, is.oneOf(false)),
};

const ALWAYS_SAFE = 'Every write is committed in PostgreSQL before it returns. Leave it out.';

/** The options of `open` that have no meaning here, and what to do instead. */
const REFUSED: Record<string, string> = {
  durability: ALWAYS_SAFE,
  syncIntervalMs: ALWAYS_SAFE,
  shared: 'A store in PostgreSQL is always shared. Leave it out.',
  keepHistoryMs: PAST_THROUGH_BACKUPS,
  at: PAST_THROUGH_BACKUPS,
};

const URL_RULE = quietRule(
  'a URL such as postgres://user:password@host:5432/database. In the password, write / ? # and @ as %2F %3F %23 and %40',
  isSoundUrl,
);

const SECRET = quietRule('a string', (value) => typeof value === 'string');

const SETTINGS_RULES = {
  connectionString: URL_RULE,
  host: is.string,
  port: is.count,
  user: is.string,
  password: SECRET,
  database: is.string,
  ssl: quietRule(
    'true, false, or an object of plain data, without functions',
    (value) => typeof value === 'boolean' || isPlainData(value),
  ),
  sslnegotiation: is.oneOf('postgres', 'direct'),
  enableChannelBinding: is.boolean,
  options: is.string,
  application_name: is.string,
  keepAlive: is.boolean,
  keepAliveInitialDelayMillis: is.count,
};

/** @internal Checks both arguments of `connect`, and returns what its worker needs of them. */
export function workerSettings(database: unknown, options: ConnectOptions | undefined): WorkerSettings {
  refuseStrayUrls(options);
  for (const [name, advice] of Object.entries(REFUSED)) {
    if ((options as Record<string, unknown> | undefined)?.[name] === undefined) continue;
    throw new DaybookError('INVALID_ARGUMENT', `connect has no option ${quote(name)}. ${advice}`, { path: name });
  }
  const kept = Object.entries(OPEN_RULES).filter(([name]) => !(name in REFUSED));
  checkOptions('connect', options, { ...OWN_RULES, ...Object.fromEntries(kept) });
  const { lockTimeoutMs = SHARED_LOCK_TIMEOUT_MS, readOnly = false } = checkOpenOptions(
    Object.fromEntries(Object.entries(options ?? {}).filter(([name]) => !(name in OWN_RULES))),
  );
  const { name = 'default', timeoutMs = 5000 } = options ?? {};
  return { client: clientSettings(database), name, timeoutMs, lockTimeoutMs, readOnly };
}

function clientSettings(database: unknown): object {
  // pg would fall back on a local server, which must not be mistaken for the one that was meant.
  const isUnset = (value: unknown): boolean => value === undefined || value === '';
  const isSettings = isPlainObject(database);
  if (
    isSettings
      ? 'connectionString' in database && isUnset(database.connectionString) && !database.host
      : isUnset(database)
  ) {
    const message = 'connect was given no URL. Is the variable that should hold it, such as DATABASE_URL, set?';
    throw new DaybookError('INVALID_ARGUMENT', message, { path: 'url' });
  }
  if (isSettings) {
    refuseStrayUrls({ ...database, connectionString: undefined });
    checkOptions("connect's first argument", database, SETTINGS_RULES);
    return Object.fromEntries(Object.entries(database).filter(([, value]) => value !== undefined));
  }
  const url = (database as { href?: unknown } | null)?.href ?? database;
  checkArgument('url', url, URL_RULE);
  return { connectionString: url };
}

/** Before any other check, whose message would quote the URL and its password. */
function refuseStrayUrls(settings: unknown): void {
  for (const [name, value] of isPlainObject(settings) ? Object.entries(settings) : []) {
    if (!isDatabaseUrl(value)) continue;
    const message = `${quote(name)} takes no URL. Give it as connect(url), or as connect({ connectionString: url }).`;
    throw new DaybookError('INVALID_ARGUMENT', message, { path: name });
  }
}

/** An `@` after the host means that a character in the password has ended it early. The rest would show in messages. */
function isSoundUrl(url: unknown): boolean {
  if (typeof url !== 'string' || !isDatabaseUrl(url) || /^\W|\s$/.test(url)) return false;
  const afterHost = url.replace(/^\w+:\/\/[^/?#]*/, '');
  return !afterHost.replace(/[?&]\w+=[^&#]*/g, '').includes('@');
}

function isPlainData(value: unknown): boolean {
  return isPlainObject(value) && bestEffort(() => structuredClone(value)) !== undefined;
}
