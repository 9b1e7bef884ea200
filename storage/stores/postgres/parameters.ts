// Reads the parameters of a URL. `pg` ignores those that it does not know, and lets any that speaks of TLS replace the
// `ssl` option. So it gets only those that it honours, and each of the others is honoured here or refused by name.
import { readFileSync } from 'node:fs';
import type { ConnectionOptions, SecureVersion } from 'node:tls';
import { PagechainError } from '../../errors.js';
import type { ServerOptions } from './options.js';
import type { Target } from './protocol.js';

const FOR_DRIVER = words(`host port user password options application_name fallback_application_name client_encoding
  sslnegotiation statement_timeout lock_timeout idle_in_transaction_session_timeout query_timeout`);
/** Hosts add these for other clients' pools and sockets. They change neither where the data goes nor who may read it. */
const HARMLESS = words(`pgbouncer supa connection_limit pool_timeout keepalives keepalives_idle keepalives_interval
  keepalives_count tcp_user_timeout sslcompression load_balance_hosts`);
/** Parameters of psql that cannot be honoured, each with the values that ask for nothing. */
const UNSUPPORTED = new Map<string, readonly string[]>([
  ...words(`hostaddr service passfile requirepeer sslcrldir sslkeylogfile krbsrvname gsslib replication oauth_issuer
    oauth_client_id oauth_client_secret oauth_scope scram_client_key scram_server_key`).map(
    (name): [string, string[]] => [name, []],
  ),
  ['gssencmode', ['disable', 'prefer']],
  ['gssdelegation', ['0']],
  ['sslcertmode', ['allow']],
  ['sslsni', ['1']],
  ['requiressl', ['0']],
]);
const AUTH_METHODS = words('none password md5 scram-sha-256 gss sspi oauth');
const TLS_VERSIONS = words('TLSv1 TLSv1.1 TLSv1.2 TLSv1.3');
const SESSION_TESTS: Record<string, string | undefined> = {
  any: undefined,
  'prefer-standby': undefined,
  'read-write': "current_setting('transaction_read_only') = 'off'",
  'read-only': "current_setting('transaction_read_only') = 'on'",
  primary: 'NOT pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
};
const warned = new Set<string>();

function words(text: string): string[] {
  return text.split(/\s+/);
}

/** The parameters that have not been taken yet. */
class Parameters {
  readonly left: Map<string, string>;

  constructor(query: string) {
    this.left = new Map(new URLSearchParams(query));
  }

  take(name: string, variable?: string, allowed?: readonly string[]): string | undefined {
    const value = this.left.get(name) || (variable && process.env[variable]) || undefined;
    this.left.delete(name);
    if (value === undefined || allowed === undefined || allowed.includes(value)) return value;
    throw new TypeError(`The PostgreSQL parameter ${name} must be one of ${allowed.join(', ')}`);
  }

  takeFile(name: string, variable: string): string | undefined {
    const file = this.take(name, variable);
    if (file === undefined || (name === 'sslrootcert' && file === 'system')) return undefined;
    try {
      return readFileSync(file, 'utf8');
    } catch (cause) {
      throw new PagechainError('IO', `Cannot read ${file}, which ${name} names. Check the path`, { file }, { cause });
    }
  }
}

export function targetOf({ url, ssl }: ServerOptions): Target {
  const [, start, path = '', query = ''] = /^([^/]*\/\/[^/?#]*)(?:\/([^?#]*))?(?:\?([^#]*))?/.exec(url) as string[];
  const given = new Parameters(query);
  const database = databaseOf(path, given.take('dbname'));
  const demands = {
    ...tlsOf(given, ssl),
    channelBinding: given.take('channel_binding', 'PGCHANNELBINDING', ['disable', 'prefer', 'require']),
    authMethods: authMethodsOf(given.take('require_auth', 'PGREQUIREAUTH')),
    sessionTest:
      SESSION_TESTS[given.take('target_session_attrs', 'PGTARGETSESSIONATTRS', Object.keys(SESSION_TESTS)) ?? 'any'],
    connectTimeout: Math.max(Number(given.take('connect_timeout')), 0) * 1000 || Number.POSITIVE_INFINITY,
  };
  for (const [name, value] of given.left) if (!FOR_DRIVER.includes(name)) refuseUnlessIdle(name, value);
  const kept = [...given.left].filter(([name]) => FOR_DRIVER.includes(name));
  const variables = Object.fromEntries(Object.entries(process.env).filter(([name]) => name.startsWith('PG')));
  return { variables, url: `${start}/${database}?${new URLSearchParams(kept)}`, ...demands };
}

function databaseOf(path: string, name: string | undefined): string {
  if (name === undefined) return path;
  const encoded = encodeURI(name);
  if (/[?#]/.test(name) || ![encoded, name, ''].includes(path)) {
    throw new TypeError('The PostgreSQL parameter dbname cannot be used with this URL. Name the database in its path');
  }
  return encoded;
}

function refuseUnlessIdle(name: string, value: string): void {
  if (HARMLESS.includes(name) || (name === 'schema' && value === 'public')) return;
  if (UNSUPPORTED.get(name)?.includes(value)) return;
  if (UNSUPPORTED.has(name)) throw new TypeError(`The PostgreSQL parameter ${name} is not supported. Remove it`);
  // It is not one of psql's, so it is meant for another client that shares this URL, or misspelt.
  if (!warned.has(name))
    process.emitWarning(`pagechain does not know the PostgreSQL parameter ${JSON.stringify(name)}`);
  warned.add(name);
}

function authMethodsOf(list: string | undefined): string[] {
  const methods = list?.split(',') ?? [];
  const isExclusion = methods.every((method) => method.startsWith('!'));
  const named = methods.map((method) => (isExclusion ? method.slice(1) : method));
  if (named.every((method) => AUTH_METHODS.includes(method))) {
    return AUTH_METHODS.filter((method) => named.includes(method) !== isExclusion);
  }
  throw new TypeError(
    `The PostgreSQL parameter require_auth must list, or exclude, some of ${AUTH_METHODS.join(', ')}`,
  );
}

/** The URL and the option are merged, and must not contradict each other. The environment fills in what both leave out. */
function tlsOf(given: Parameters, option: ServerOptions['ssl']): Pick<Target, 'tls' | 'checksHostName'> {
  const options = typeof option === 'object' ? option : {};
  const isLikePsql = given.take('uselibpqcompat') === 'true';
  const flag = given.take('ssl', undefined, ['true', '1', 'false', '0', 'no-verify', 'require']);
  const namesFile = ['sslrootcert', 'sslcert', 'sslkey'].some((name) => given.left.has(name));
  const impliedMode = flag === 'false' || flag === '0' ? 'disable' : flag === 'no-verify' ? flag : flag && 'require';
  const modes = words('disable allow prefer require verify-ca verify-full no-verify');
  const urlMode = given.take('sslmode', undefined, modes) ?? impliedMode ?? (namesFile ? 'require' : undefined);
  const isContradicted =
    (urlMode !== undefined && option !== undefined && (urlMode === 'disable') !== (option === false)) ||
    (urlMode?.startsWith('verify') && options.rejectUnauthorized === false);
  if (isContradicted)
    throw new TypeError(`The option ssl contradicts the URL's sslmode ${urlMode}. Remove one of them`);
  const mode = urlMode ?? (option === undefined ? process.env.PGSSLMODE : option ? 'require' : 'disable');

  const isOff = mode === 'disable';
  // An option, unlike a parameter, hides the variable of the same meaning.
  const fileOf = (name: string, own: unknown): string | undefined =>
    given.takeFile(name, isOff || own !== undefined ? '' : `PG${name.toUpperCase()}`);
  const ca = [fileOf('sslrootcert', options.ca) ?? [], options.ca ?? []].flat();
  const [cert, key, crl] = [
    fileOf('sslcert', options.cert),
    fileOf('sslkey', options.key),
    fileOf('sslcrl', undefined),
  ];
  const versionOf = (name: string): SecureVersion | undefined =>
    given.take(name, `PG${name.replaceAll('_', '').toUpperCase()}`, TLS_VERSIONS) as SecureVersion | undefined;
  const checksChain = mode !== 'no-verify' && !(isLikePsql && !mode?.startsWith('verify') && ca.length === 0);
  const tls: ConnectionOptions = {
    cert,
    key,
    crl,
    passphrase: given.take('sslpassword'),
    minVersion: versionOf('ssl_min_protocol_version'),
    maxVersion: versionOf('ssl_max_protocol_version'),
    rejectUnauthorized: checksChain && undefined,
    ...definedIn(options),
    ca: ca.length > 0 ? ca : undefined,
  };
  const isAskedFor = urlMode !== undefined || (mode ?? 'allow') !== 'allow' || (tls.ca ?? cert ?? key) !== undefined;
  const isOn = !isOff && (isAskedFor || given.left.get('sslnegotiation') === 'direct');
  if (isLikePsql && mode === 'verify-ca' && ca.length === 0) {
    throw new TypeError('With uselibpqcompat, the sslmode verify-ca needs sslrootcert or the option ssl.ca');
  }
  return { tls: isOn && definedIn(tls), checksHostName: !isLikePsql || mode === 'verify-full' };
}

function definedIn<Options extends object>(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Options;
}
