import { isIP } from 'node:net';
import type { TlsOptions } from 'node:tls';
import type { AsyncOpenOptions } from '../../api/async/types.js';
import { OPEN_RULES, settingsFor } from '../../files/open-options.js';
import { isMembers } from '../../json/value/members.js';
import { COUNT, checkOptions, NAME, type OptionRules, PARSED } from '../../json/value/options.js';
import { isDatabaseName } from './wire/limits.js';

interface OwnOptions {
  /** Listen on this TCP port. 0 picks a free one. Without a port or a host, the server listens on a private Unix socket. */
  port?: number;
  /** The default is `127.0.0.1`. Any other than a loopback address needs `auth`. */
  host?: string;
  /** The one user. Clients prove its password with SCRAM-SHA-256. */
  auth?: { username: string; password: string };
  /** The options of `tls.createServer`, except for those that are functions or a `SecureContext`. */
  tls?: TlsOptions;
  /** The database whose collections have the same names in pagechain's own API. The default is `'test'`. */
  database?: string;
}

export interface ServeOptions extends AsyncOpenOptions, OwnOptions {}

export interface Server {
  /** The connection string for MongoDB's clients. It has the password, if there is one. */
  readonly uri: string;
  /** Ends all connections, undoes open transactions and closes the database. Closing again does nothing. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

const RULES: OptionRules<OwnOptions & Pick<AsyncOpenOptions, 'readers' | 'maxPending'>> = {
  port: [(value) => COUNT[0](value) && (value as number) < 2 ** 16, 'a whole number from 0 to 65535'],
  host: NAME,
  auth: PARSED,
  tls: [isMembers, 'an object with the options of node:tls'],
  database: [isDatabaseName, 'a name without spaces or any of /\\."$'],
  readers: [(value) => COUNT[0](value) && (value as number) <= 64, 'a whole number from 0 to 64'],
  maxPending: [(value) => typeof value === 'number' && value >= 1, 'a number from 1'],
};

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '::1' || (isIP(host) === 4 && host.startsWith('127.'));
}

/** Checks all options, and returns the server's own apart from the settings of its database. */
export function parseOptions(
  path: string | URL | undefined,
  options: ServeOptions = {},
): [own: Partial<Pick<ServeOptions, keyof typeof RULES>>, settings: ReturnType<typeof settingsFor>] {
  if (!(path instanceof URL) && isMembers(path as unknown)) {
    throw new TypeError('The path comes before the options. For a database in memory, use serve(undefined, options)');
  }
  checkOptions<ServeOptions>(options, { ...RULES, ...OPEN_RULES });
  const part = (isOwn: boolean): ServeOptions =>
    Object.fromEntries(Object.entries(options).filter(([name]) => Object.hasOwn(RULES, name) === isOwn));
  const own = part(true);
  if (own.auth !== undefined) {
    const { username, password } = checkOptions(own.auth, { username: NAME, password: NAME });
    if (!username || !password) throw new TypeError('The option auth needs a username and a password');
  } else if (own.host !== undefined && !isLoopback(own.host)) {
    throw new TypeError(`Other machines can reach ${own.host}, so the option auth is needed`);
  }
  return [own, settingsFor(path, part(false))];
}
