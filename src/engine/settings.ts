import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import type { Secret } from '../../storage/stores/encryption/keys.js';
import type { ServerOptions, TlsOptions } from '../../storage/stores/postgres/options.js';
import { isPostgresUrl } from '../../storage/stores/postgres/url.js';
import { optionsOf } from '../json/value/options.js';
import { rejectAddress } from '../shared/addresses.js';

/** Give one of the two for an encrypted database. */
export interface EncryptionOptions {
  /** 32 random bytes. */
  key?: Uint8Array;
  /** Unlocks the database through scrypt, which takes about a third of a second. */
  password?: string;
}

/** These apply only to a PostgreSQL URL. */
export interface PostgresOptions {
  /** Which of the server's pagechain databases to open. The default is `'default'`. */
  namespace?: string;
  /** For how many milliseconds reads may come from the cache without asking the server. The default is 0. */
  maxStaleness?: number;
  /** The longest wait for an answer of the server, or for a new connection, in milliseconds. The default is 15,000. */
  serverTimeout?: number;
  /** TLS options, which are merged with those of the URL. */
  ssl?: boolean | TlsOptions;
}

export interface OpenOptions extends EncryptionOptions, PostgresOptions {
  /** Refuse every write with `READ_ONLY`. The file must exist. */
  readOnly?: boolean;
  /** Give `NOT_FOUND` instead of creating the file. */
  mustExist?: boolean;
  /** `'full'`, the default, survives a power cut. `'normal'` survives a crash of the process, and commits faster. */
  durability?: 'full' | 'normal';
  /** The most memory for cached pages, in bytes. It is taken as needed. The default is 256 MiB. */
  cacheSize?: number;
  /** The most memory for one sort or grouping, in bytes. The rest goes to a temporary file. The default is 32 MiB. */
  workMemory?: number;
  /** How long a write waits for another handle's before it gives `BUSY`, in milliseconds. The default is 5,000. */
  busyTimeout?: number;
  /** `'number'` rounds each `bigint` as it is read. What is stored stays exact. The default is `'bigint'`. */
  bigIntegers?: 'bigint' | 'number';
}

export interface Settings
  extends Readonly<Required<Omit<OpenOptions, keyof EncryptionOptions | keyof PostgresOptions>>> {
  /** An absolute path, or `undefined` in memory and on a server. */
  readonly file: string | undefined;
  readonly server: ServerOptions | undefined;
  readonly secret: Secret | undefined;
}

const IN_MEMORY = ':memory:';
const FILE_URL = /^file:\//i;
/** SQLite takes a 32-bit timeout. */
const MAX_BUSY_TIMEOUT = 2 ** 31 - 1;

/** Timers take a 32-bit timeout, and the wait for a lock is added to this one. */
const MAX_SERVER_TIMEOUT = 2 ** 29;
const MAX_NAMESPACE_LENGTH = 200;
const POSTGRES_OPTIONS: readonly (keyof PostgresOptions)[] = ['namespace', 'maxStaleness', 'serverTimeout', 'ssl'];

type Rule = readonly [isValid: (value: unknown) => boolean, expected: string];

const FLAG: Rule = [(value) => typeof value === 'boolean', 'true or false'];
const AMOUNT: Rule = [(value) => typeof value === 'number' && value >= 0, 'a number from 0'];

const RULES: Record<keyof OpenOptions, Rule> = {
  readOnly: FLAG,
  mustExist: FLAG,
  durability: [(value) => value === 'full' || value === 'normal', "'full' or 'normal'"],
  cacheSize: AMOUNT,
  workMemory: AMOUNT,
  busyTimeout: AMOUNT,
  bigIntegers: [(value) => value === 'bigint' || value === 'number', "'bigint' or 'number'"],
  key: [(value) => types.isUint8Array(value) && value.length === 32, '32 bytes in a Uint8Array or a Buffer'],
  password: [(value) => typeof value === 'string' && value !== '', 'a string that is not empty'],
  namespace: [isNamespace, `a string of 1 to ${MAX_NAMESPACE_LENGTH} characters, without NUL or lone surrogates`],
  maxStaleness: AMOUNT,
  serverTimeout: [(value) => typeof value === 'number' && value > 0, 'a number above 0'],
  ssl: [
    (value) => typeof value === 'boolean' || (typeof value === 'object' && value !== null),
    'true, false or an object',
  ],
};

export function settingsFor(path: string | URL = IN_MEMORY, options: OpenOptions = {}): Settings {
  checkOptions(options);
  checkKindOfPlace(path);
  const server = serverFor(path, options);
  return {
    file: path === IN_MEMORY || server !== undefined ? undefined : absolutePath(path),
    server,
    secret: secretIn(options),
    readOnly: options.readOnly ?? false,
    mustExist: options.mustExist ?? false,
    durability: options.durability ?? 'full',
    cacheSize: options.cacheSize ?? 256 * 1024 * 1024,
    workMemory: options.workMemory ?? 32 * 1024 * 1024,
    busyTimeout: Math.min(Math.ceil(options.busyTimeout ?? 5000), MAX_BUSY_TIMEOUT),
    bigIntegers: options.bigIntegers ?? 'bigint',
  };
}

function checkKindOfPlace(path: string | URL): void {
  if ((typeof path !== 'string' && !(path instanceof URL)) || isPostgresUrl(path) || FILE_URL.test(String(path)))
    return;
  rejectAddress(String(path), "Give a file's path, or a URL like postgres://user@host/name");
}

function serverFor(path: string | URL, options: PostgresOptions): ServerOptions | undefined {
  if (!isPostgresUrl(path)) {
    const given = POSTGRES_OPTIONS.find((name) => options[name] !== undefined);
    if (given !== undefined) throw new TypeError(`The option ${given} needs a PostgreSQL URL`);
    return undefined;
  }
  return {
    url: String(path),
    namespace: options.namespace ?? 'default',
    maxStaleness: options.maxStaleness ?? 0,
    timeout: Math.min(Math.ceil(options.serverTimeout ?? 15_000), MAX_SERVER_TIMEOUT),
    ssl: options.ssl,
  };
}

function secretIn({ key, password }: EncryptionOptions): Secret | undefined {
  if (key !== undefined && password !== undefined) throw new TypeError('Give the option key or password, not both');
  if (key !== undefined) return { key: Uint8Array.from(key) };
  return password === undefined ? undefined : { password };
}

function isNamespace(value: unknown): boolean {
  return (
    typeof value === 'string' &&
    value !== '' &&
    value.length <= MAX_NAMESPACE_LENGTH &&
    value.isWellFormed() &&
    !value.includes('\0')
  );
}

function absolutePath(path: string | URL): string {
  if (path instanceof URL || (typeof path === 'string' && FILE_URL.test(path))) return fileURLToPath(path);
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return resolve(path);
  throw new TypeError(`The path must be a file's name, or '${IN_MEMORY}'`);
}

function checkOptions(options: OpenOptions): void {
  for (const [name, value] of Object.entries(optionsOf(options, Object.keys(RULES)))) {
    const [isValid, expected] = RULES[name as keyof OpenOptions];
    if (value !== undefined && !isValid(value)) throw new TypeError(`The option ${name} must be ${expected}`);
  }
}
